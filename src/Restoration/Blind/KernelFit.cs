namespace Pnp.Restoration;

/// <summary>Least squares for a kernel with no negative weight, by an active set. It runs on the CPU, in float64.</summary>
internal static class KernelFit
{
    /// <summary>A factorisation costs the cube of this.</summary>
    private const int MostWeights = 2500;

    private const int Rounds = 3;
    private const int MostDrops = 6;

    /// <summary>Minimises ⟨d, curvature·d⟩/2 + ⟨d, slope⟩ over changes d to the start, within its bounds.</summary>
    /// <param name="curvature">As a half spectrum on the canvas.</param>
    /// <param name="slope">Likewise.</param>
    public static Kernel Solve(Tensor curvature, Tensor slope, long[] canvas, Kernel start)
    {
        using var scope = NewDisposeScope();
        long rows = start.Height / 2;
        long columns = start.Width / 2;
        var lags = AroundOrigin(curvature, canvas, 2 * rows, 2 * columns);
        var firstGradient = AroundOrigin(slope, canvas, rows, columns);

        // Where each weight stands among the lags, so that the difference of two places is the place of their lag.
        var places = (arange(start.Height).view(-1, 1) * ((4 * columns) + 1)).add(arange(start.Width)).flatten();
        Tensor Block(Tensor down, Tensor across) =>
            lags.take((places[down].view(-1, 1) + (lags.numel() / 2)) - places[across]);

        var kernel = tensor(start.Weights);

        var gradient = firstGradient.clone();
        var first = kernel.clone();
        for (var round = 0; round < Rounds; round++)
        {
            using var inner = NewDisposeScope();
            var free = Candidates(kernel, gradient);
            var matrix = Block(free, free);
            kernel.index_copy_(0, free, NonNegative(matrix, matrix.mv(kernel[free]) - gradient[free]));
            if (round + 1 < Rounds)
            {
                gradient.copy_(firstGradient + Convolve(lags, kernel - first, start));
            }
        }

        double[] weights = [.. kernel.data<double>()];
        return weights.Sum() is > 1e-6 and < 1e6 ? Kernel.Normalised(start.Height, start.Width, weights) : start;
    }

    /// <summary>The weights that are positive, and of the others those that would lower the error fastest.</summary>
    private static Tensor Candidates(Tensor kernel, Tensor gradient)
    {
        var positive = kernel.gt(0);
        var count = positive.count_nonzero().ToInt64();
        var rising = gradient.lt(0).logical_and(positive.logical_not()).count_nonzero().ToInt64();
        var total = Math.Min(MostWeights, count + Math.Min(rising, Math.Max(60, count)));
        return where(positive, kernel + gradient.abs().max(), -gradient).topk((int)total).indexes;
    }

    /// <summary>Solves matrix·k = target, and again without the weights that came out negative.</summary>
    private static Tensor NonNegative(Tensor matrix, Tensor target)
    {
        matrix.diagonal().mul_(1 + 1e-7).add_(1e-30);
        var kept = arange(target.numel());
        var weights = zeros_like(target);
        for (var drop = 0; drop < MostDrops && kept.numel() > 0; drop++)
        {
            var (factor, _) = linalg.cholesky_ex(matrix.index_select(0, kept).index_select(1, kept));
            var solution = target[kept].unsqueeze(1).cholesky_solve(factor).squeeze(1);
            weights.zero_().index_copy_(0, kept, solution.clamp_min(0));
            if (!(solution.min().Value() < 0))
            {
                break;
            }

            kept = kept.masked_select(solution.gt(0));
        }

        return weights;
    }

    private static Tensor Convolve(Tensor lags, Tensor change, Kernel shape)
    {
        long[] size = [2 * shape.Height, 2 * shape.Width];
        var product =
            fft.rfft2(lags.view(size[0] - 1, size[1] - 1), size)
            * fft.rfft2(change.view(shape.Height, shape.Width), size);
        return fft.irfft2(product, size)
            .narrow(0, shape.Height - 1, shape.Height)
            .narrow(1, shape.Width - 1, shape.Width)
            .flatten();
    }

    private static Tensor AroundOrigin(Tensor spectrum, long[] canvas, long rows, long columns)
    {
        var periodic = fft.irfft2(spectrum.to(complex128), canvas).roll((rows, columns), (0, 1));
        return periodic.narrow(0, 0, (2 * rows) + 1).narrow(1, 0, (2 * columns) + 1).flatten().cpu();
    }
}
