namespace Pnp.Reports;

/// <summary>Statistics that are null where there are too few values.</summary>
internal sealed class Sample(IEnumerable<double> values)
{
    private readonly double[] sorted = [.. values.Order()];

    public static Sample Empty { get; } = new([]);

    public IReadOnlyList<double> Values => sorted;

    public double? Mean => sorted.Length == 0 ? null : sorted.Average();

    /// <summary>The sample standard deviation, with n − 1.</summary>
    public double? Deviation =>
        sorted.Length > 1 && Mean is { } mean
            ? Math.Sqrt(sorted.Sum(value => (value - mean) * (value - mean)) / (sorted.Length - 1))
            : null;

    /// <summary>Interpolated linearly, as NumPy does by default.</summary>
    public double? Quantile(double share)
    {
        var position = share * (sorted.Length - 1);
        return sorted.Length == 0
            ? null
            : double.Lerp(sorted[(int)position], sorted[(int)Math.Ceiling(position)], position % 1);
    }
}
