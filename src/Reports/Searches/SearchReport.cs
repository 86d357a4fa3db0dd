using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>What a search adds to its report.</summary>
internal static class SearchReport
{
    public const string ChartNote =
        "Each dot is a setting, held against its method's winner on the problems that both ran on. "
        + "Most were dropped after a few.";

    /// <summary>The dots further down would leave the top no room.</summary>
    private const double DeepestShown = -3;

    public static TextGrid Winners(SearchResult result)
    {
        static string Score(MeanScore? score) =>
            score switch
            {
                null => "–",
                { Failed: 0 } => $"{score.Psnr:F2}",
                _ => $"{score.Psnr:F2} ({score.Failed} of {score.Solves} failed)".TrimStart(),
            };
        static GridCell[] Line(Winner winner) =>
            [
                winner.Name,
                winner.Parameters is "" ? "defaults" : winner.Parameters,
                $"{winner.SettingsTried}",
                Score(winner.Searched),
                Score(winner.HeldOut),
            ];

        var caption =
            $"{result.Solves:N0} solves searched on {result.SearchedImages.Count} image(s) and tested on "
            + $"{result.HeldOutImages.Count} more. The other tables, the curves and the gallery show only those held out.";
        return new(
            string.Join(' ', EdgeWarnings(result).Prepend(caption)),
            ["Method", "Parameters", "Settings tried", "PSNR, searched", "PSNR, held out"],
            [.. result.Methods.Select(Line)],
            TextColumns: 2
        );
    }

    public static IEnumerable<string> EdgeWarnings(SearchResult result) =>
        result.Methods.SelectMany(winner =>
            winner.AtEdge.Select(key => $"The best {key} of {winner.Name} is at an end of its range. Try a wider one.")
        );

    /// <param name="rows">Those of a search that has run to its end.</param>
    public static IReadOnlyList<Chart> Charts(SweepDefinition sweep, IReadOnlyList<Row> rows)
    {
        var plan = SearchPlan.Of(sweep);
        var outcomes = rows.Select(row => row.Outcome).ToList();
        Rivals RivalsOf(int variant)
        {
            var method = sweep.Variants[variant];
            var trials = plan.Trials(variant, outcomes);
            var best = Trial.Best(trials);
            var settings = trials.Select(trial => new ScoredVariant(method.With(trial.Values), Lead(trial, best)));
            return new(Lineup.FullName(method), [.. settings.Where(setting => setting.Score >= DeepestShown)]);
        }

        return ParameterCharts.Draw([.. plan.Tuned.Select(RivalsOf)], "PSNR less the winner's (dB)", ChartStyle.Dots);
    }

    /// <summary>NaN if no problem has a score of both.</summary>
    private static double Lead(Trial trial, Trial best) =>
        trial.Scores.Zip(best.Scores, (score, winning) => score - winning).Average() ?? double.NaN;
}
