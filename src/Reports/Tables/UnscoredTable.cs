using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>What stands in for the table of scores where measured inputs have no truth.</summary>
internal static class UnscoredTable
{
    private const int MostRows = 60;

    public static TextGrid Of(SweepDefinition sweep, Lineup lineup, int scale)
    {
        var lines = lineup
            .Contenders.SelectMany(contender =>
                contender.Groups.Where(group => group.Scale == scale).Select(group => Line(contender, group))
            )
            .ToList();
        var rest = lineup.Omitted > 0 || lines.Count > MostRows ? " The rest is in summary.csv." : "";
        return new(
            $"{sweep.Title}{Captions.Scale(scale)}{Captions.Mask(sweep.Mask)}: means per image. "
                + $"There is no truth, so there are no scores.{rest}",
            ["Method", "σ", "Completed", "Iterations", "Time (s)"],
            [.. lines.Take(MostRows)]
        );
    }

    private static GridCell[] Line(Contender contender, Summary group) =>
        [
            contender.Label,
            Captions.Noise(group.Noise),
            $"{group.Seconds.Values.Count} of {group.Count}",
            $"{group.Iterations.Mean:F0}",
            $"{group.Seconds.Mean:F2}",
        ];
}
