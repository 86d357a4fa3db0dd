namespace Pnp.Restoration;

/// <summary>
/// The regions inside margins that are wide enough for a kernel, and the two guesses at their scene that need no network.
/// Its tensors belong to the dispose scope that it is made in.
/// </summary>
internal sealed class Canvas
{
    /// <summary>The weight on slopes with which the margins are guessed.</summary>
    private const double MarginSmoothing = 0.01;

    /// <summary>The pull at which a cartoon has settled.</summary>
    private const double LastPull = 100;

    private const double PullGrowth = 2.5;

    private Canvas(Regions regions, Kernel support)
    {
        Margins = new BlurMath(new(support)).Margins(regions.Light.size(2), regions.Light.size(3));
        Seen = Margins.Add(regions.Usable, PaddingModes.Constant);
        Size = Seen.shape[2..];
        Roughness = Deconvolution.Laplacian(Size, Seen.device);
        var inside = Margins.Add(ones_like(regions.Usable), PaddingModes.Constant);
        Frame = HoleFilling.Fill(Margins.Add(regions.Light, PaddingModes.Constant), inside);
    }

    public Margins Margins { get; }

    public long[] Size { get; }

    /// <summary>1 where a pixel counts.</summary>
    public Tensor Seen { get; }

    /// <summary>The regions, with a guess at what does not count.</summary>
    public Tensor Frame { get; }

    /// <summary>The squared gain of the gradient, as a half spectrum.</summary>
    public Tensor Roughness { get; }

    /// <summary>With a first guess at what does not count.</summary>
    public static Canvas Around(Regions regions, Kernel kernel)
    {
        var canvas = new Canvas(regions, kernel);
        canvas.GuessUnseen(canvas.Transfer(kernel), steps: 10);
        return canvas;
    }

    /// <summary>The squared size of each value of a spectrum.</summary>
    public static Tensor Power(Tensor spectrum) => spectrum.real.square().addcmul_(spectrum.imag, spectrum.imag, 1);

    public static Tensor Down(Tensor image) => image.roll(-1, 2).sub_(image);

    public static Tensor Across(Tensor image) => image.roll(-1, 3).sub_(image);

    /// <summary>The kernel's half spectrum on this canvas.</summary>
    public Tensor Transfer(Kernel kernel)
    {
        var weights = tensor(kernel.Weights, [kernel.Height, kernel.Width]).to(float32, Frame.device);
        var padded = nn.functional.pad(weights, [0, Size[1] - kernel.Width, 0, Size[0] - kernel.Height]);
        return fft.rfft2(padded.roll((-(kernel.Height / 2), -(kernel.Width / 2)), (0, 1)));
    }

    /// <summary>Improves the guess in <see cref="Frame"/> to what a smooth scene, so blurred, would have given.</summary>
    public void GuessUnseen(Tensor transfer, int steps)
    {
        using var scope = NewDisposeScope();
        var gram = (Power(transfer) / ((Roughness + 1e-3) * MarginSmoothing)).add_(1);
        var mean = Frame.mean([2, 3], keepdim: true);
        Deconvolution.GuessUnseen(Frame.sub_(mean), 1 - Seen, gram, steps);
        Frame.add_(mean);
    }

    /// <summary>The scene with few edges that explains the frame (Xu, Zheng and Jia 2013).</summary>
    /// <param name="edgeCost">What each pixel with a slope adds to the squared error.</param>
    public Tensor Cartoon(Tensor transfer, double edgeCost)
    {
        using var scope = NewDisposeScope();
        var power = Power(transfer);
        var data = fft.rfft2(Frame).mul_(transfer.conj_physical());
        var scene = Frame.clone();
        for (var pull = 2 * edgeCost; pull < LastPull; pull *= PullGrowth)
        {
            using var inner = NewDisposeScope();
            var down = Down(scene);
            var across = Across(scene);
            var isEdge = (down * down).addcmul_(across, across, 1).gt_(edgeCost / pull);
            var edges = SlopesAdjoint(down.mul_(isEdge), across.mul_(isEdge));
            scene.copy_(fft.irfft2(data.add(edges, pull).mul_(power.add(Roughness, pull).reciprocal_()), Size));
        }

        return scene.MoveToOuterDisposeScope();
    }

    /// <summary>The share of the pixels that count at which the cartoon has a slope.</summary>
    public double EdgeShare(Tensor transfer, double edgeCost)
    {
        using var scope = NewDisposeScope();
        var cartoon = Cartoon(transfer, edgeCost);
        var isEdge = (Down(cartoon).square() + Across(cartoon).square()).gt_(PullGrowth * edgeCost / LastPull);
        return isEdge.mul_(Seen).sum().Value() / Math.Max(1, Seen.sum().Value());
    }

    /// <summary>The scene that explains the pixels that count and lies nearest to a guess, with this pull towards it.</summary>
    public Tensor Nearest(Tensor transfer, Tensor guess, double pull)
    {
        var power = Power(transfer);
        var miss = (Frame - CircularBlur.Filter(guess, transfer)).mul_(Seen);
        Deconvolution.GuessUnseen(miss, 1 - Seen, (power / pull).add_(1), steps: 3);
        return CircularBlur.Filter(miss, transfer.conj_physical() / (power + pull)).add_(guess);
    }

    /// <summary>The kernel that best blurs the guess's slopes into those of the pixels that count, by least squares.</summary>
    public Kernel Fit(Kernel start, Tensor transfer, Tensor guess)
    {
        using var scope = NewDisposeScope();
        var sharp = fft.rfft2(guess);
        var miss = Frame - fft.irfft2(sharp * transfer, Size);
        var down = Down(miss).mul_(Seen).mul_(Seen.roll(-1, 2));
        var across = Across(miss).mul_(Seen).mul_(Seen.roll(-1, 3));
        var ridge = (Roughness + 1) * (0.5 * guess.size(0));
        var slope = (transfer * ridge).sub_((sharp.conj_physical() * SlopesAdjoint(down, across)).sum([0, 1]));
        return KernelFit.Solve((Power(sharp).sum([0, 1]) * Roughness).add_(ridge), slope, Size, start);
    }

    private static Tensor SlopesAdjoint(Tensor down, Tensor across) =>
        fft.rfft2(down.roll(1, 2).sub_(down).add_(across.roll(1, 3)).sub_(across));
}
