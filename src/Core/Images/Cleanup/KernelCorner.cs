namespace Pnp;

/// <summary>FFT code keeps a kernel's centre at index 0, so that the kernel wraps round the edges.</summary>
internal static class KernelCorner
{
    private const int LeastSide = 5;

    /// <summary>The share of the weight that must meet across two opposite edges.</summary>
    private const double LeastSeam = 0.005;

    /// <summary>Whether its weight lies at most half as far from the corners as from the middle.</summary>
    public static bool IsLikely(Kernel kernel)
    {
        var (height, width, _) = kernel;
        var shape = new KernelShape(kernel);
        var fromMiddle = shape.Mean((row, column) => double.Hypot(row - (height / 2), column - (width / 2)));
        var fromCorner = shape.Mean(
            (row, column) => double.Hypot(Math.Min(row, height - row), Math.Min(column, width - column))
        );
        return Math.Max(height, width) >= LeastSide && fromCorner < fromMiddle / 2;
    }

    /// <summary>A double image also has its weight at its ends, but does not run on across the edges.</summary>
    public static bool IsCertain(Kernel kernel)
    {
        var (height, width, weights) = kernel;
        var least = LeastSeam * weights.Sum();
        var wrapsDown =
            Enumerable.Range(0, width).Sum(at => Math.Min(kernel.At(0, at), kernel.At(height - 1, at))) > least;
        var wrapsAcross =
            Enumerable.Range(0, height).Sum(at => Math.Min(kernel.At(at, 0), kernel.At(at, width - 1))) > least;
        var peaksAtOrigin = weights[0] >= 0.9 * weights.Max();
        var wraps = peaksAtOrigin ? wrapsDown || wrapsAcross : wrapsDown && wrapsAcross;
        return Math.Min(height, width) >= LeastSide && wraps && IsLikely(kernel);
    }

    /// <summary>NumPy's <c>fftshift</c>.</summary>
    public static Kernel ToMiddle(Kernel kernel)
    {
        var (height, width, _) = kernel;
        return Kernel.Tabulate(height, width, (row, column) =>
            kernel.At((row + height - (height / 2)) % height, (column + width - (width / 2)) % width)
        );
    }
}
