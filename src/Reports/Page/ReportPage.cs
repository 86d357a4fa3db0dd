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
    IReadOnlyList<Html> GalleryStrips
)
{
    private const int MostNames = 12;

    private SweepDefinition Sweep => Run.Sweep;

    private string FeaturedProblem =>
        $"{(Sweep.Pairing == Pairing.Cycle && Sweep.Kernels.Count > 1 ? "Each image with its own kernel" : $"Kernel {Sweep.Kernels[0].Name}")}, "
        + $"σ = {Sweep.FeaturedNoise}{(Sweep.Scales[0] > 1 ? $", ×{Sweep.Scales[0]}" : "")}.";

    public Html Render() =>
        Html.Of(
            $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{Sweep.Title} · pnp report</title>
            <style>{Html.Resource("report.css")}</style>
            </head>
            <body>
            <header><p class="kicker">pnp sweep report · {Run.Submitted:d MMMM yyyy}</p><h1>{Sweep.Title}</h1><ul class="facts">{Facts()}</ul></header>
            <main>
            {Section("results", "Results", [.. ReportTables.Psnr(Sweep, Lineup).Select(Table)])}
            {Section("failures", "Failures", OptionalTable(ReportTables.Failures(Rows)))}
            {Section("best", "Best parameters", OptionalTable(ReportTables.BestParameters(Summaries)))}
            {Section(
                "speed",
                "Speed",
                Convergences.Count == 0
                    ? []
                    :
                    [
                        Figures("wide", Convergence.Overview(Convergences)),
                        Table(Convergence.SettlingTable(Convergences)),
                    ],
                FeaturedProblem
            )}
            {Section(
                "gallery",
                "Gallery",
                GalleryStrips,
                "Centre crops; the scores are of the whole, unclipped results."
            )}
            {Section(
                "convergence",
                "Convergence",
                [.. Convergences.Select(Curves)],
                $"{FeaturedProblem} The residual is ‖xᵏ⁺¹ − xᵏ‖²/‖x⁰‖²."
            )}
            {Section("guarantees", "Guarantees", [Table(ReportTables.Guarantees(Lineup, Rows))])}
            {Section("setup", "Setup", [Setup()])}
            </main>
            </body>
            </html>
            """
        );

    private static Html? Section(string id, string title, IReadOnlyList<Html> content, string? note = null) =>
        content.Count == 0
            ? null
            : Html.Of(
                $"""<section id="{id}"><h2>{title}</h2>{(note is null ? null : Html.Of($"<p class=\"note\">{note}</p>"))}{content}</section>"""
            );

    private static Html[] OptionalTable(TextGrid? grid) => grid is null ? [] : [Table(grid)];

    private static Html Table(TextGrid grid)
    {
        string Kind(int column) => column < grid.TextColumns ? "text" : "number";
        var headers = grid.Headers.Select(
            (header, column) => Html.Of($"""<th class="{Kind(column)}" scope="col">{header}</th>""")
        );
        var rows = grid.Rows.Select(row =>
            Html.Of(
                $"<tr>{row.Select((cell, column) => Html.Of($"""<td class="{Kind(column)}{(cell.IsBest ? " best" : "")}">{cell.Text}</td>"""))}</tr>"
            )
        );
        return Html.Of(
            $"""<div class="table" tabindex="0"><table><thead><tr>{headers}</tr></thead><tbody>{rows}</tbody></table></div><p class="note">{grid.Caption}</p>"""
        );
    }

    private static Html Figures(string size, IEnumerable<Chart> charts)
    {
        var figures = charts.Select(chart =>
            Html.Of(
                $"""
                <figure><figcaption>{chart.Title}</figcaption>
                <img alt="{chart.Title}" src="data:image/svg+xml;base64,{Convert.ToBase64String(
                    Encoding.UTF8.GetBytes(chart.ToSvg())
                )}"></figure>
                """
            )
        );
        return Html.Of($"""<div class="charts {size}">{figures}</div>""");
    }

    private static Html Curves(Convergence method, int index)
    {
        var key = method.Runs.Select(
            (run, line) => Html.Of($"""<li><i style="background:{Chart.Colour(line)}"></i>{run.Image}</li>""")
        );
        return Html.Of(
            $"""<details {(index == 0 ? "open" : "")}><summary>{method.Label}</summary>{Figures("small", method.Curves())}<ul class="key">{key}</ul></details>"""
        );
    }

    private static string Names(IEnumerable<string> names) =>
        names.Distinct().ToList() is var all && all.Count > MostNames
            ? $"{string.Join(", ", all.Take(MostNames))} and {all.Count - MostNames} more"
            : string.Join(", ", all);

    private IEnumerable<Html> Facts()
    {
        (string Value, string Label)[] facts =
        [
            (
                $"{Run.Totals.Completed:N0} of {Sweep.Count:N0}",
                Run.Status == Phase.Completed ? "completed" : $"completed; the sweep is {Json.Name(Run.Status)}"
            ),
            ($"{Sweep.Images.Count:N0}", Sweep.Images.Count == 1 ? "image" : "images"),
            ($"{Sweep.Kernels.Count:N0}", Sweep.Kernels.Count == 1 ? "kernel" : "kernels"),
            (
                Run.Totals.Seconds < 6000 ? $"{Run.Totals.Seconds:N0} s" : $"{Run.Totals.Seconds / 3600:N1} h",
                "of solver time"
            ),
        ];
        return facts.Select(fact => Html.Of($"<li><strong>{fact.Value}</strong> {fact.Label}</li>"));
    }

    private Html Setup() =>
        Html.Of(
            $"""
            <dl>
            <dt>Images</dt><dd>{Names(Sweep.Images.Select(image => image.Name))}</dd>
            <dt>Kernels</dt><dd>{Names(Sweep.Kernels.Select(kernel => kernel.Name))}</dd>
            <dt>Protocol</dt><dd>{(
                Sweep.Protocol?.Crop is { } crop ? $"Centre crops of {crop} pixels" : "Whole images"
            )},
              {Json.Name(
                Sweep.Protocol?.Boundary ?? Boundary.Circular
            )} boundary, noise seed {Sweep.Protocol?.Seed}. RGB PSNR with peak 1, on unclipped results.</dd>
            <dt>Methods</dt><dd>{Names(Sweep.Variants.Select(Lineup.FullName))}</dd>
            <dt>Models</dt><dd>{Names(
                Sweep.Variants.Select(variant => variant.Model).Select(model =>
                    model.FileHash is { } hash ? $"{model.Name} (SHA-256 {hash[..12]}…)" : model.Name
                )
            )}</dd>
            <dt>Software</dt><dd>pnp {Run.Versions.Pnp}, {Run.Versions.Torch}, {Run.Versions.Dotnet}</dd>
            </dl>
            """
        );
}
