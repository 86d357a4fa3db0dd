using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>The tables of a report.</summary>
internal static class ReportTables
{
    private const int MostRows = 50;
    private const int MostNoiseLevels = 16;
    private const int RunnersUp = 3;
    private const string Nothing = "–";

    /// <summary>The paper's shape: methods by noise level, then time. One table for each scale.</summary>
    public static IReadOnlyList<TextGrid> Psnr(SweepDefinition sweep, Lineup lineup) =>
        [
            .. sweep.Scales.Select(scale =>
            {
                var noises = sweep.Noises.Take(MostNoiseLevels).ToList();
                var best = noises.ConvertAll(noise =>
                    Summary
                        .Rank(lineup.Contenders.Select(contender => contender.At(scale, noise)).OfType<Summary>())
                        .FirstOrDefault()
                );
                GridCell Score(Summary? group, int column) =>
                    group?.Psnr.Mean is { } mean
                        ? new GridCell(
                            $"{mean:F2}{(IsPartial(group) ? "†" : "")}",
                            lineup.Contenders.Count > 1 && ReferenceEquals(group, best[column])
                        )
                        : Nothing;
                GridCell[] Line(Contender contender) =>
                    [
                        contender.Label,
                        .. noises.Select((noise, column) => Score(contender.At(scale, noise), column)),
                        new Sample(
                            contender
                                .Groups.Where(group => group.Scale == scale)
                                .SelectMany(group => group.Seconds.Values)
                        ).Mean
                            is { } time
                            ? $"{time:F2}"
                            : Nothing,
                    ];

                var caption =
                    $"{sweep.Title}{(scale > 1 ? $", ×{scale}" : "")}: mean PSNR (dB) by noise level, and mean solver time per image."
                    + (lineup.ShowsBestOfGrid ? " Each cell has the best parameters of its grid." : "")
                    + (
                        lineup.Contenders.Any(contender =>
                            noises.Exists(noise => IsPartial(contender.At(scale, noise)))
                        )
                            ? " † Some runs did not complete, and are left out."
                            : ""
                    )
                    + (lineup.Omitted > 0 || noises.Count < sweep.Noises.Count ? " The rest is in summary.csv." : "");
                return new TextGrid(
                    caption,
                    ["Method", .. noises.Select(noise => $"σ = {noise}"), "Time (s)"],
                    [.. lineup.Contenders.Select(Line)]
                );
            }),
        ];

    /// <summary>Null unless some name has several sets of parameters.</summary>
    public static TextGrid? BestParameters(IReadOnlyList<Summary> groups)
    {
        var rows = groups
            .GroupBy(group => (group.Variant.Name, group.Scale, group.Noise))
            .Where(rivals => rivals.Count() > 1)
            .SelectMany(rivals =>
                Summary
                    .Rank(rivals)
                    .Take(RunnersUp)
                    .Select(
                        (group, rank) =>
                            (IReadOnlyList<GridCell>)
                                [
                                    group.Variant.Name,
                                    new(
                                        group.Variant.Parameters is "" ? "defaults" : group.Variant.Parameters,
                                        rank == 0
                                    ),
                                    $"{group.Scale}",
                                    $"{group.Noise}",
                                    new(group.Psnr.Mean is { } mean ? $"{mean:F2}" : Nothing, rank == 0),
                                    $"{group.Seconds.Mean:F2}",
                                    $"{group.Failed}",
                                ]
                    )
            )
            .Take(MostRows)
            .ToList();
        return rows.Count == 0
            ? null
            : new(
                $"The best {RunnersUp} of each grid. All are in summary.csv.",
                ["Method", "Parameters", "Scale", "σ", "PSNR", "Time (s)", "Failed"],
                rows,
                2
            );
    }

    public static TextGrid Guarantees(Lineup lineup, IReadOnlyList<Row> rows)
    {
        var reports = rows.Where(row => row.Outcome.Report is not null)
            .ToLookup(row => (row.Cell.Variant, row.Cell.Scale, row.Cell.Noise), row => row.Outcome.Report!);
        static string Share(IEnumerable<bool?> verdicts) =>
            verdicts.OfType<bool>().ToList() is { Count: > 0 } known
                ? $"{known.Count(held => held)} of {known.Count}"
                : Nothing;
        GridCell[] Line(Contender contender)
        {
            var runs = contender
                .Groups.SelectMany(group => reports[(group.Variant, group.Scale, group.Noise)])
                .ToList();
            return
            [
                contender.Label,
                Share(runs.Select(run => run.StepCondition)),
                Share(runs.Select(run => run.Monotone)),
                $"{runs.Average(run => (int?)run.Iterations):F0}",
                $"{runs.Average(run => (int?)run.Evaluations):F0}",
            ];
        }

        return new(
            "Runs that met the step condition of their convergence proof, and runs whose objective never rose. A dash: the method has no proof, or no objective.",
            ["Method", "Step condition held", "φ fell monotonically", "Iterations", "Network passes"],
            [.. lineup.Contenders.Select(Line)]
        );
    }

    /// <summary>A line for each image and reason, or null if nothing failed.</summary>
    public static TextGrid? Failures(IReadOnlyList<Row> rows)
    {
        static string OneOrCount(IEnumerable<string> names, string noun) =>
            names.Distinct().ToList() is var all && all is [var only] ? only : $"{all.Count} {noun}";

        var kinds = rows.Where(row => row.Outcome.Status == Phase.Failed)
            .GroupBy(row => (row.Cell.Image.Name, row.Outcome.Error))
            .ToList();
        return kinds.Count == 0
            ? null
            : new(
                $"{(kinds.Count > MostRows ? $"The first {MostRows} of {kinds.Count}. " : "")}Every failed run is a row of results.csv.",
                ["Image", "Method", "Reason", "Runs"],
                [
                    .. kinds
                        .Take(MostRows)
                        .Select(kind =>
                            (IReadOnlyList<GridCell>)
                                [
                                    kind.Key.Name,
                                    OneOrCount(kind.Select(row => Lineup.FullName(row.Cell.Variant)), "methods"),
                                    kind.Key.Error ?? "",
                                    $"{kind.Count()}",
                                ]
                        ),
                ],
                TextColumns: 3
            );
    }

    private static bool IsPartial(Summary? group) => group?.Psnr.Values.Count < group?.Count;
}
