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
                sweep.IsScored ? PsnrAtScale(sweep, lineup, scale) : UnscoredTable.Of(sweep, lineup, scale)
            ),
        ];

    /// <summary>Null unless some name has several sets of parameters.</summary>
    public static TextGrid? BestParameters(IReadOnlyList<Summary> groups)
    {
        static GridCell[] Line(Summary group, int rank) =>
            [
                group.Variant.Name,
                new(group.Variant.Parameters is "" ? "defaults" : group.Variant.Parameters, IsBest: rank == 0),
                $"{group.Scale}",
                Captions.Noise(group.Noise),
                new(TwoDecimals(group.Psnr.Mean), IsBest: rank == 0),
                $"{group.Seconds.Mean:F2}",
                $"{group.Failed}",
            ];

        var rows = groups
            .GroupBy(group => (group.Variant.Name, group.Scale, group.Noise))
            .Where(rivals => rivals.Count() > 1)
            .SelectMany(rivals => Summary.Rank(rivals).Take(RunnersUp).Select(Line))
            .Take(MostRows)
            .ToList();
        if (rows.Count == 0)
        {
            return null;
        }

        return new(
            $"The best {RunnersUp} of each grid. All are in summary.csv.",
            ["Method", "Parameters", "Scale", "σ", "PSNR", "Time (s)", "Failed"],
            rows,
            TextColumns: 2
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
            "Runs that met the step condition of their convergence proof, and runs whose objective never rose "
                + "(for gs-lbfgs, within each stage). A dash: the method has no step condition, or no objective.",
            ["Method", "Step condition held", "Objective never rose", "Iterations", "Network passes"],
            [.. lineup.Contenders.Select(Line)]
        );
    }

    /// <summary>A line for each image and reason, or null if nothing failed.</summary>
    public static TextGrid? Failures(IReadOnlyList<Row> rows)
    {
        var kinds = rows.Where(row => row.Outcome.Status == Phase.Failed)
            .GroupBy(row => (row.Cell.Image.Name, row.Outcome.Error))
            .ToList();
        if (kinds.Count == 0)
        {
            return null;
        }

        static GridCell[] Line(IGrouping<(string Name, string? Error), Row> kind)
        {
            var methods = kind.Select(row => Lineup.FullName(row.Cell.Variant)).Distinct().ToList();
            var method = methods is [var only] ? only : $"{methods.Count} methods";
            return [kind.Key.Name, method, kind.Key.Error ?? "", $"{kind.Count()}"];
        }

        var shown = kinds.Count > MostRows ? $"The first {MostRows} of {kinds.Count}. " : "";
        return new(
            $"{shown}Every failed run is a row of results.csv.",
            ["Image", "Method", "Reason", "Runs"],
            [.. kinds.Take(MostRows).Select(Line)],
            TextColumns: 3
        );
    }

    private static TextGrid PsnrAtScale(SweepDefinition sweep, Lineup lineup, int scale)
    {
        var noises = sweep.Noises.Take(MostNoiseLevels).ToList();
        IEnumerable<Summary> Rivals(double? noise) =>
            lineup.Contenders.Select(contender => contender.At(scale, noise)).OfType<Summary>();
        // Methods compete only on the same observations.
        bool IsBest(Summary group)
        {
            var rivals = Rivals(group.Noise)
                .Where(rival => rival.Variant.RecordedBy == group.Variant.RecordedBy)
                .ToList();
            return rivals.Count > 1 && ReferenceEquals(group, Summary.Best(rivals));
        }

        GridCell Score(Summary? group)
        {
            if (group?.Psnr.Mean is not { } mean)
            {
                return Nothing;
            }

            var mark = IsPartial(group) ? "†" : "";
            return new($"{mean:F2}{mark}", IsBest(group));
        }

        GridCell[] Line(Contender contender)
        {
            var scores = noises.Select(noise => Score(contender.At(scale, noise)));
            var groups = contender.Groups.Where(group => group.Scale == scale);
            var seconds = new Sample(groups.SelectMany(group => group.Seconds.Values));
            return [contender.Label, .. scores, TwoDecimals(seconds.Mean)];
        }

        var caption =
            $"{sweep.Title}{Captions.Scale(scale)}{Captions.Mask(sweep.Mask)}{Captions.SharedRecording(sweep)}: "
            + "mean PSNR (dB) by noise level, and mean solver time per image.";
        if (lineup.ShowsBestOfGrid)
        {
            caption += " Each cell has the best parameters of its grid.";
        }

        if (noises.Exists(noise => Rivals(noise).Any(IsPartial)))
        {
            caption += " † Some runs did not complete, and are left out.";
        }

        if (lineup.Omitted > 0 || noises.Count < sweep.Noises.Count)
        {
            caption += " The rest is in summary.csv.";
        }

        return new(
            caption,
            ["Method", .. noises.Select(noise => $"σ = {Captions.Noise(noise)}"), "Time (s)"],
            [.. lineup.Contenders.Select(Line)]
        );
    }

    private static string TwoDecimals(double? value) => value is null ? Nothing : $"{value:F2}";

    private static bool IsPartial(Summary group) => group.Psnr.Values.Count < group.Count;
}
