namespace Pnp.Restoration;

/// <summary>The blocks' solves as one of the whole picture, as if they had iterated side by side.</summary>
internal static class BlockTotals
{
    /// <summary>A block that has stopped keeps its last values.</summary>
    public static List<TracePoint> Trace(IReadOnlyList<FinishedBlock> blocks) =>
        [
            .. Enumerable
                .Range(0, blocks.Max(block => block.Trace.Count))
                .Select(k => Together([.. blocks.Select(block => block.Trace[Math.Min(k, block.Trace.Count - 1)])])),
        ];

    /// <summary>It has no scores, since those are of the blended picture.</summary>
    public static SolveReport Report(IReadOnlyList<SolveReport> blocks) =>
        StackReport.Of(blocks) with
        {
            Noise = blocks[0].Noise,
            Iterations = blocks.Max(block => block.Iterations),
            Evaluations = Mean(blocks.Select(block => block.Evaluations)),
            Backtracks = Mean(blocks.Select(block => block.Backtracks)),
            Scores = null,
            Notes = blocks[0].Notes,
            Warnings = [.. blocks.SelectMany(block => block.Warnings).Distinct()],
        };

    private static TracePoint Together(List<TracePoint> points) =>
        new(
            points.Sum(point => point.Envelope),
            points.Sum(point => point.Objective),
            points.Average(point => point.Residual),
            points.Average(SquaredError) is { } error ? Quality.Psnr(error) : null,
            Mean(points.Select(point => point.Evaluations)),
            points.Sum(point => point.Seconds),
            points.Max(point => point.Stage)
        );

    private static double? SquaredError(TracePoint point) => point.Psnr is { } psnr ? Math.Pow(10, -psnr / 10) : null;

    private static int Mean(IEnumerable<int> counts) => (int)Math.Round(counts.Average());
}
