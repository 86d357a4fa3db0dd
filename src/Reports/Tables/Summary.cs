using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>The rows of one variant at one scale and noise level. Statistics are over those that completed.</summary>
internal sealed record Summary(Variant Variant, int Scale, double? Noise, int Count, int Failed)
{
    public Sample Psnr { get; init; } = Sample.Empty;

    public Sample InputPsnr { get; init; } = Sample.Empty;

    public Sample Ssim { get; init; } = Sample.Empty;

    public Sample Iterations { get; init; } = Sample.Empty;

    public Sample Seconds { get; init; } = Sample.Empty;

    /// <summary>Fewest failures first, since a mean flatters a variant that failed its hard cases, and then by mean PSNR.</summary>
    public static IEnumerable<Summary> Rank(IEnumerable<Summary> rivals) =>
        rivals.OrderByDescending(group => group.Psnr.Values.Count).ThenByDescending(group => group.Psnr.Mean);

    public static Summary Best(IEnumerable<Summary> rivals) => Rank(rivals).First();

    /// <summary>By variant in the sweep's order, then by scale and noise.</summary>
    public static IReadOnlyList<Summary> Of(IEnumerable<Row> rows) =>
        [
            .. rows.GroupBy(row => row.Cell.Variant)
                .SelectMany(variant =>
                    variant
                        .GroupBy(row => (row.Cell.Scale, row.Cell.Noise))
                        .Select(group =>
                        {
                            Sample Collect(Func<SolveReport, double?> value) =>
                                new(
                                    group.Select(row => row.Solve).OfType<SolveReport>().Select(value).OfType<double>()
                                );
                            return new Summary(
                                variant.Key,
                                group.Key.Scale,
                                group.Key.Noise,
                                group.Count(),
                                group.Count(row => row.Outcome.Status == Phase.Failed)
                            )
                            {
                                Psnr = Collect(solve => solve.Scores?.Psnr),
                                InputPsnr = Collect(solve => solve.Scores?.InputPsnr),
                                Ssim = Collect(solve => solve.Scores?.Ssim),
                                Iterations = Collect(solve => solve.Iterations),
                                Seconds = Collect(solve => solve.Seconds),
                            };
                        })
                ),
        ];
}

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
