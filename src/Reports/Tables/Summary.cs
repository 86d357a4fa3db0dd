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

    /// <summary>
    /// Fewest failures first, since a mean flatters a variant that failed its hard cases, and then by mean PSNR.
    /// </summary>
    public static IEnumerable<Summary> Rank(IEnumerable<Summary> rivals) =>
        rivals.OrderByDescending(group => group.Psnr.Values.Count).ThenByDescending(group => group.Psnr.Mean);

    public static Summary Best(IEnumerable<Summary> rivals) => Rank(rivals).First();

    /// <summary>By variant in the sweep's order, then by scale and noise. Of a search, only the held-out rows.</summary>
    public static IReadOnlyList<Summary> Of(IEnumerable<Row> rows) =>
        [
            .. rows.Where(row => row.Cell.IsReported)
                .GroupBy(row => row.Cell.Variant)
                .SelectMany(variant => variant.GroupBy(row => (row.Cell.Scale, row.Cell.Noise)))
                .Select(group => OfGroup([.. group])),
        ];

    private static Summary OfGroup(List<Row> rows)
    {
        var solves = rows.Select(row => row.Solve).OfType<SolveReport>().ToList();
        Sample Collect(Func<SolveReport, double?> value) => new(solves.Select(value).OfType<double>());

        var cell = rows[0].Cell;
        var failed = rows.Count(row => row.Outcome.Status == Phase.Failed);
        return new(cell.Variant, cell.Scale, cell.Noise, rows.Count, failed)
        {
            Psnr = Collect(solve => solve.Scores?.Psnr),
            InputPsnr = Collect(solve => solve.Scores?.InputPsnr),
            Ssim = Collect(solve => solve.Scores?.Ssim),
            Iterations = Collect(solve => solve.Iterations),
            Seconds = Collect(solve => solve.Seconds),
        };
    }
}
