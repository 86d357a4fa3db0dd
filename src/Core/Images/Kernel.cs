namespace Pnp;

/// <summary>A blur kernel, row by row, with its centre at index size / 2.</summary>
/// <param name="Height">The number of rows.</param>
/// <param name="Width">The number of columns.</param>
/// <param name="Weights">The point-spread function. It need not sum to 1.</param>
public sealed record Kernel(int Height, int Width, double[] Weights)
{
    /// <summary>Below this share of the weights' magnitudes, their sum is zero but for rounding.</summary>
    private const double LeastRelativeSum = 1e-6;

    internal static Kernel Identity { get; } = new(1, 1, [1]);

    /// <summary>Cuts away zero padding, as far as leaves the centre at index size / 2.</summary>
    internal static Kernel Trimmed(int height, int width, double[] weights)
    {
        (int Start, int Length) Span(int size, Func<int, int> place)
        {
            var offsets = Enumerable
                .Range(0, weights.Length)
                .Where(at => weights[at] != 0)
                .Select(at => place(at) - (size / 2))
                .DefaultIfEmpty();
            var before = -offsets.Min();
            var after = offsets.Max();
            return before > after ? ((size / 2) - before, 2 * before) : ((size / 2) - after, (2 * after) + 1);
        }

        var rows = Span(height, at => at / width);
        var columns = Span(width, at => at % width);
        var first = ((long)rows.Start * width) + columns.Start;
        var kept = Numbers.Gather(weights, first, [rows.Length, columns.Length], [width, 1]);
        return Normalised(rows.Length, columns.Length, kept);
    }

    /// <summary>How far the centre of mass lies from the centre, in pixels.</summary>
    internal double Offset() => double.Hypot(Centroid().Down, Centroid().Across);

    /// <summary>The centre of mass, from the centre.</summary>
    internal (double Down, double Across) Centroid() =>
        (
            Weights.Select((weight, at) => weight * ((at / Width) - (Height / 2))).Sum(),
            Weights.Select((weight, at) => weight * ((at % Width) - (Width / 2))).Sum()
        );

    internal double Norm() => Math.Sqrt(Weights.Sum(weight => weight * weight));

    /// <summary>Checks the weights and scales them to sum to 1.</summary>
    internal static Kernel Normalised(int height, int width, double[] weights)
    {
        Limits.CheckKernel(height, width);
        var sum = weights.Sum();
        if (!double.IsFinite(sum))
        {
            throw new InputException("The kernel holds NaN or infinite values. Replace them with 0.");
        }

        if (sum <= LeastRelativeSum * weights.Sum(Math.Abs))
        {
            throw new InputException(
                "The kernel's values sum to zero or less, so it is no blur. "
                    + "Give a point-spread function, bright on black."
            );
        }

        return new(height, width, [.. weights.Select(weight => weight / sum)]);
    }
}
