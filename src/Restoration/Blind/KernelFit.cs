using System.Numerics;
using System.Runtime.CompilerServices;

namespace Pnp.Restoration;

/// <summary>
/// Least squares for a kernel with no negative weight, by coordinate descent on the CPU. Most weights stay at zero, and
/// those cost nothing.
/// </summary>
internal static class KernelFit
{
    private const int MostSweeps = 400;

    /// <summary>It stops once a sweep moves less than this share of the weight. Sooner would leave the kernel too wide.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>Minimises ⟨d, curvature·d⟩/2 + ⟨d, slope⟩ over changes d to the start, within its bounds.</summary>
    /// <param name="curvature">As a half spectrum on the canvas.</param>
    /// <param name="slope">Likewise.</param>
    public static Kernel Solve(Tensor curvature, Tensor slope, long[] canvas, Kernel start)
    {
        var lags = AroundOrigin(curvature, canvas, start.Height - 1, start.Width - 1);
        var gradient = AroundOrigin(slope, canvas, start.Height / 2, start.Width / 2);
        double[] weights = [.. start.Weights];
        for (var sweep = 0; sweep < MostSweeps; sweep++)
        {
            if (!(Sweep(weights, gradient, lags, start.Width) > Tolerance))
            {
                break;
            }
        }

        return weights.Sum() is > 1e-6 and < 1e6 ? Kernel.Normalised(start.Height, start.Width, weights) : start;
    }

    /// <summary>Moves each weight in turn to its best value, and keeps the gradient up to date.</summary>
    /// <returns>How far they moved in all.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Sweep(double[] weights, float[] gradient, float[] lags, int width)
    {
        var height = weights.Length / width;
        var lagsInRow = (2 * width) - 1;
        var zeroLag = lags.Length / 2;
        var moved = 0.0;
        for (var at = 0; at < weights.Length; at++)
        {
            var change = Math.Max(-weights[at], -gradient[at] / lags[zeroLag]);
            if (change == 0)
            {
                continue;
            }

            weights[at] += change;
            moved += Math.Abs(change);
            var toCorner = zeroLag - (at / width * lagsInRow) - (at % width);
            for (var row = 0; row < height; row++)
            {
                AddScaled(
                    gradient.AsSpan(row * width, width),
                    lags.AsSpan(toCorner + (row * lagsInRow)),
                    (float)change
                );
            }
        }

        return moved;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<float> sums, Span<float> values, float factor)
    {
        var at = 0;
        for (; at + Vector<float>.Count <= sums.Length; at += Vector<float>.Count)
        {
            (new Vector<float>(sums[at..]) + (new Vector<float>(values[at..]) * factor)).CopyTo(sums[at..]);
        }

        for (; at < sums.Length; at++)
        {
            sums[at] += values[at] * factor;
        }
    }

    private static float[] AroundOrigin(Tensor spectrum, long[] canvas, long rows, long columns)
    {
        using var scope = NewDisposeScope();
        var periodic = fft.irfft2(spectrum.to(complex64), canvas).roll((rows, columns), (0, 1));
        return periodic.narrow(0, 0, (2 * rows) + 1).narrow(1, 0, (2 * columns) + 1).ToData().Values;
    }
}
