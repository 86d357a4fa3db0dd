using System.Text;
using Pnp.Grains;

namespace Pnp.Reports;

/// <summary><c>report.html</c>: one file with no script, which loads nothing.</summary>
internal sealed record ReportPage(
    RunManifest Run,
    IReadOnlyList<Row> Rows,
    IReadOnlyList<Summary> Summaries,
    Lineup Lineup,
    IReadOnlyList<Convergence> Convergences,
    IReadOnlyList<Html> GalleryStrips,
    IReadOnlyList<Chart> ParameterCharts,
    SearchResult? Search
)
{
    private const int MostNames = 12;
    private const int MostSecondsShown = 6000;
    private const string GridNote =
        "At each value, the best mean over the other parameters. Settings that failed more runs than others are left out.";
    private const string StagesNote =
        "Each stage has an objective of its own, so values compare only within one unbroken piece.";

    private SweepDefinition Sweep => Run.Sweep;

    private string GalleryNote =>
        Sweep.IsScored ? "Centre crops; the scores are of the whole, unclipped results." : "Centre crops.";

    private string SpeedNote =>
        Sweep.Protocol?.Scoring is null
            ? FeaturedProblem
            : $"{FeaturedProblem} PSNR here and in the curves is without align and border.";

    private string FeaturedKernel =>
        Sweep.Pairing != Pairing.All && Sweep.Kernels.Count > 1
            ? "Each image with its own kernel"
            : $"Kernel {Sweep.Kernels[0].Name}";

    private string FeaturedProblem =>
        $"{FeaturedKernel}, σ = {Captions.Noise(Sweep.FeaturedNoise)}{Captions.Scale(Sweep.Scales[0])}"
        + $"{Captions.Mask(Sweep.Mask)}{Captions.SharedRecording(Sweep)}.";

    private string ConvergenceNote => $"{FeaturedProblem} The residual is ‖xᵏ⁺¹ − xᵏ‖²/‖x⁰‖².";

    public Html Render() =>
        Html.Of(
            $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            {SecurityPolicy()}
            <title>{Sweep.Title} · pnp report</title>
            <style>{Html.Resource("report.css")}</style>
            </head>
            <body>
            {Header()}
            <main>
            {Section("search", "Search", Winners())}
            {Section("results", "Results", [.. ReportTables.Psnr(Sweep, Lineup).Select(Table)])}
            {Section("failures", "Failures", OptionalTable(ReportTables.Failures(Rows)))}
            {Section("best", "Best parameters", BestOfGrids())}
            {Section("parameters", "Parameters", Parameters(), Search is null ? GridNote : SearchReport.ChartNote)}
            {Section("speed", "Speed", Speed(), SpeedNote)}
            {Section("gallery", "Gallery", GalleryStrips, GalleryNote)}
            {Section("convergence", "Convergence", [.. Convergences.Select(Curves)], ConvergenceNote)}
            {Section("guarantees", "Guarantees", [Table(ReportTables.Guarantees(Lineup, Rows))])}
            {Section("setup", "Setup", [Setup()])}
            </main>
            </body>
            </html>
            """
        );

    private static Html? Section(string id, string title, IReadOnlyList<Html> content, string? note = null)
    {
        if (content.Count == 0)
        {
            return null;
        }

        var introduction = note is null ? null : Note(note);
        return Html.Of($"""<section id="{id}"><h2>{title}</h2>{introduction}{content}</section>""");
    }

    private static Html Note(string text) => Html.Of($"""<p class="note">{text}</p>""");

    private static Html SecurityPolicy()
    {
        var policy = Html.Of($"default-src 'none'; img-src data:; style-src 'unsafe-inline'");
        return Html.Of($"""<meta http-equiv="Content-Security-Policy" content="{policy}">""");
    }

    private static Html[] OptionalTable(TextGrid? grid) => grid is null ? [] : [Table(grid)];

    private static Html Table(TextGrid grid)
    {
        string Kind(int column) => column < grid.TextColumns ? "text" : "number";
        var headers = grid.Headers.Select(
            (header, column) => Html.Of($"""<th class="{Kind(column)}" scope="col">{header}</th>""")
        );
        Html Cell(GridCell cell, int column)
        {
            var classes = cell.IsBest ? $"{Kind(column)} best" : Kind(column);
            return Html.Of($"""<td class="{classes}">{cell.Text}</td>""");
        }

        var rows = grid.Rows.Select(row => Html.Of($"<tr>{row.Select(Cell)}</tr>"));
        var table = Html.Of($"<table><thead><tr>{headers}</tr></thead><tbody>{rows}</tbody></table>");
        return Html.Of($"""<div class="table" tabindex="0">{table}</div>{Note(grid.Caption)}""");
    }

    private static Html Figures(string size, IEnumerable<Chart> charts) =>
        Html.Of($"""<div class="charts {size}">{charts.Select(Figure)}</div>""");

    private static Html Figure(Chart chart)
    {
        var svg = Convert.ToBase64String(Encoding.UTF8.GetBytes(chart.ToSvg()));
        return Html.Of(
            $"""
            <figure><figcaption>{chart.Title}</figcaption>
            <img alt="{chart.Title}" src="data:image/svg+xml;base64,{svg}"></figure>
            """
        );
    }

    private static Html Curves(Convergence method, int index)
    {
        var key = method.Runs.Select(
            (run, line) => Html.Of($"""<li><i style="background:{Chart.Colour(line)}"></i>{run.Image}</li>""")
        );
        var state = index == 0 ? "open" : "";
        var note = method.HasStages ? Note(StagesNote) : null;
        var content = Html.Of($"""{Figures("small", method.Curves())}<ul class="key">{key}</ul>{note}""");
        return Html.Of($"<details {state}><summary>{method.Label}</summary>{content}</details>");
    }

    private static string Names(IEnumerable<string> names)
    {
        var all = names.Distinct().ToList();
        var shown = string.Join(", ", all.Take(MostNames));
        return all.Count > MostNames ? $"{shown} and {all.Count - MostNames} more" : shown;
    }

    private static string ModelName(Variant variant) =>
        variant.Model.FileHash is { } hash ? $"{variant.Model.Name} (SHA-256 {hash[..12]}…)" : variant.Model.Name;

    private Html Header()
    {
        var kicker = Html.Of($"""<p class="kicker">pnp sweep report · {Run.Submitted:d MMMM yyyy}</p>""");
        return Html.Of($"""<header>{kicker}<h1>{Sweep.Title}</h1><ul class="facts">{Facts()}</ul></header>""");
    }

    private Html[] Winners() =>
        (Sweep.Search, Search) switch
        {
            (null, _) => [],
            (_, null) =>
            [
                Note("The search has not ended, so it has no winner yet. Its rows so far are in results.csv."),
            ],
            (_, { } result) => [Table(SearchReport.Winners(result))],
        };

    private Html[] BestOfGrids() =>
        Sweep is { IsScored: true, Search: null } ? OptionalTable(ReportTables.BestParameters(Summaries)) : [];

    private Html[] Parameters() => ParameterCharts.Count == 0 ? [] : [Figures("wide", ParameterCharts)];

    private Html[] Speed()
    {
        if (Convergences.Count == 0 || !Sweep.IsScored)
        {
            return [];
        }

        return [Figures("wide", Convergence.Overview(Convergences)), Table(Convergence.SettlingTable(Convergences))];
    }

    private IEnumerable<Html> Facts()
    {
        var kernels = Sweep.Kernels.Distinct().Count();
        (string Value, string Label)[] facts =
        [
            (
                $"{Run.Totals.Completed:N0} of {Sweep.Count:N0}",
                Run.Status == Phase.Completed ? "completed" : $"completed; the sweep is {Json.Name(Run.Status)}"
            ),
            ($"{Sweep.Images.Count:N0}", Sweep.Images.Count == 1 ? "image" : "images"),
            ($"{kernels:N0}", kernels == 1 ? "kernel" : "kernels"),
            (
                Run.Totals.Seconds < MostSecondsShown
                    ? $"{Run.Totals.Seconds:N0} s"
                    : $"{Run.Totals.Seconds / 3600:N1} h",
                "of solver time"
            ),
        ];
        return facts.Select(fact => Html.Of($"<li><strong>{fact.Value}</strong> {fact.Label}</li>"));
    }

    private Html? MaskEntry() =>
        Sweep.Mask switch
        {
            null => null,
            { Dropped: { } share } => Html.Of(
                $"<dt>Mask</dt><dd>{share:0.##%} of the pixels are hidden at random</dd>"
            ),
            var file => Html.Of($"<dt>Mask</dt><dd>{file.Name}: the pixels that are zero in it are hidden</dd>"),
        };

    private Html? RecordingEntry()
    {
        var simulated = Sweep.Variants.Select(variant => variant.RecordedBy).Distinct().ToList();
        return simulated is [null]
            ? null
            : Html.Of($"<dt>Simulated</dt><dd>{Names(simulated.Select(Captions.RecordingName))}</dd>");
    }

    private string ProtocolText()
    {
        var extent = Sweep.Protocol?.Crop is { } crop ? $"Centre crops of {crop} pixels" : "Whole images";
        var boundary = Json.Name(Sweep.Protocol?.Boundary ?? Sweep.Variants[0].Boundary);
        var inputs = Sweep.Simulates
            ? $"{extent}, {boundary} boundary, noise seed {Sweep.Protocol?.Seed}."
            : $"Measured inputs, {boundary} boundary.";
        var scoring = Sweep.Protocol?.Scoring is var (align, border)
            ? $", at the best shift within {align} pixels and without a border of {border}"
            : "";
        return Sweep.IsScored ? $"{inputs} RGB PSNR with peak 1, on unclipped results{scoring}." : inputs;
    }

    private Html Setup()
    {
        return Html.Of(
            $"""
            <dl>
            <dt>Images</dt><dd>{Names(Sweep.Images.Select(image => image.Name))}</dd>
            <dt>Kernels</dt><dd>{Names(Sweep.Kernels.Select(kernel => kernel.Name))}</dd>
            {MaskEntry()}
            {RecordingEntry()}
            <dt>Protocol</dt><dd>{ProtocolText()}</dd>
            <dt>Methods</dt><dd>{Names(Sweep.Variants.Select(Lineup.FullName))}</dd>
            <dt>Models</dt><dd>{Names(Sweep.Variants.Select(ModelName))}</dd>
            <dt>Software</dt><dd>pnp {Run.Versions.Pnp}, {Run.Versions.Torch}, {Run.Versions.Dotnet}</dd>
            </dl>
            """
        );
    }
}
