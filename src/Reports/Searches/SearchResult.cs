using System.Text.Json;
using Pnp.Grains;

namespace Pnp.Reports;

/// <param name="Psnr">The mean of the solves that completed.</param>
internal sealed record MeanScore(int Solves, int Failed, double? Psnr);

/// <summary>A method as it went into the test on held-out images.</summary>
/// <param name="Parameters">As in <c>results.csv</c>.</param>
/// <param name="Chosen">By the ranges' keys. Empty for a method with no ranges.</param>
/// <param name="AtEdge">The keys whose chosen value is at an end of its range, beyond which a better one may lie.</param>
/// <param name="Searched">On the problems that chose it, so it flatters. Null for a method with no ranges.</param>
internal sealed record Winner(
    string Name,
    Method Method,
    string Parameters,
    IReadOnlyDictionary<string, double> Chosen,
    IReadOnlyList<string> AtEdge,
    int SettingsTried,
    MeanScore? Searched,
    MeanScore HeldOut
);

/// <summary><c>best.json</c>: what a search chose for each method, and how that did on images it had not seen.</summary>
internal sealed record SearchResult(
    int Format,
    int Budget,
    int Seed,
    int Solves,
    IReadOnlyList<string> SearchedImages,
    IReadOnlyList<string> HeldOutImages,
    IReadOnlyList<Winner> Methods
)
{
    /// <summary>The share of a range that counts as its end.</summary>
    private const double Edge = 0.02;

    private static readonly JsonSerializerOptions Indented = new(Json.Options) { WriteIndented = true };

    /// <summary>Null unless the sweep is a search that has run to its end.</summary>
    public static SearchResult? Of(SweepDefinition sweep, IReadOnlyList<Row> rows)
    {
        if (sweep.Search is null || rows.Count(row => row.Outcome.Status != Phase.Cancelled) < sweep.Count)
        {
            return null;
        }

        var plan = SearchPlan.Of(sweep);
        var outcomes = rows.Select(row => row.Outcome).ToList();
        var tests = rows.Where(row => row.Cell.IsReported).Chunk(plan.Shapes[^1].Problems);
        List<string> Images(bool areHeldOut) =>
            [.. rows.Where(row => row.Cell.IsReported == areHeldOut).Select(row => row.Cell.Image.Name).Distinct()];
        var winners = plan.Rounds[^1]
            .Zip(tests, (setting, test) =>
                WinnerOf(sweep.Variants[setting.Variant], setting.Values, plan.Trials(setting.Variant, outcomes), test)
            );
        return new(
            StoredFormat.Best.Version,
            sweep.Search.Budget,
            sweep.Search.Seed,
            sweep.Count,
            Images(areHeldOut: false),
            Images(areHeldOut: true),
            [.. winners]
        );
    }

    public void Write(Stream stream) => JsonSerializer.Serialize(stream, this, Indented);

    private static Winner WinnerOf(Variant method, double[] values, List<Trial> trials, Row[] test)
    {
        var chosen = (method.Ranges ?? []).Zip(values, (range, value) => (Range: range, Value: value)).ToList();
        var atEdge = chosen.Where(pair => pair.Range.ShareOf(pair.Value) is < Edge or > 1 - Edge);
        var best = trials.Find(trial => trial.Values.SequenceEqual(values));
        return new(
            method.Name,
            method.Options.Method,
            test[0].Cell.Variant.Parameters,
            chosen.ToDictionary(pair => pair.Range.Key, pair => pair.Value),
            [.. atEdge.Select(pair => pair.Range.Key)],
            trials.Count,
            best is null ? null : new(best.Scores.Count, best.Failures, best.Mean),
            new(test.Length, test.Count(row => row.Solve is null), test.Average(row => row.Solve?.Scores?.Psnr))
        );
    }
}
