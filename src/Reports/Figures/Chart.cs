using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Pnp.Reports;

internal sealed record ChartAxis(string Title, bool IsLogarithmic = false);

internal sealed record ChartLine(string Label, IReadOnlyList<(double X, double Y)> Points);

/// <summary>
/// A line chart as SVG. OxyPlot draws it in managed code, so a report needs no native library and no installed font.
/// </summary>
internal sealed record Chart(
    string FileName,
    string Title,
    ChartAxis X,
    ChartAxis Y,
    IReadOnlyList<ChartLine> Lines,
    bool HasLegend = false
)
{
    /// <summary>Tells our figures from the user's own files in the same folder.</summary>
    public const string Mark = "<!-- pnp figure -->";

    private const int MostPoints = 60;
    private const int LongestLabel = 44;
    private const int LegendLineHeight = 16;
    private const double LargestDrawn = 1e30;
    private const double SmallestLogarithmic = 1e-30;

    /// <summary>Paul Tol's "muted" scheme, which stays distinct under colour blindness.</summary>
    private static readonly string[] Palette =
    [
        "#332288",
        "#cc6677",
        "#117733",
        "#88ccee",
        "#882255",
        "#ddcc77",
        "#44aa99",
        "#aa4499",
        "#999933",
        "#777777",
    ];

    public static string Colour(int line) => Palette[line % Palette.Length];

    public string ToSvg()
    {
        var plot = new PlotModel
        {
            Background = OxyColors.White,
            DefaultFont = "Helvetica, Arial, sans-serif",
            DefaultFontSize = 13,
            PlotAreaBorderColor = OxyColors.Silver,
        };
        plot.Axes.Add(Axis(X, AxisPosition.Bottom));
        plot.Axes.Add(Axis(Y, AxisPosition.Left));
        foreach (var (index, line) in Lines.Index())
        {
            var series = new LineSeries
            {
                Title = Plain(line.Label),
                Color = OxyColor.Parse(Colour(index)),
                StrokeThickness = HasLegend ? 2.2 : 1.4,
            };
            series.Points.AddRange(
                Thin([.. line.Points.Where(point => Fits(X, point.X) && Fits(Y, point.Y))])
                    .Select(point => new DataPoint(point.X, point.Y))
            );
            series.MarkerType = series.Points.Count == 1 ? MarkerType.Circle : MarkerType.None;
            plot.Series.Add(series);
        }

        if (HasLegend)
        {
            // One column, because OxyPlot only estimates the width of text, and entries side by side overlap.
            plot.Legends.Add(
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.BottomLeft,
                    LegendLineSpacing = 6,
                }
            );
        }

        var width = HasLegend ? 520 : 360;
        var height = HasLegend ? 350 + (LegendLineHeight * Lines.Count) : 260;
        var svg = SvgExporter.ExportToString(plot, width, height, isDocument: false);
        // The view box lets the figure scale with its page.
        var element = svg[svg.IndexOf("<svg", StringComparison.Ordinal)..];
        var scalable = element.Insert("<svg".Length, $" viewBox=\"0 0 {width} {height}\"");
        return $"{scalable}\n{Mark}\n";
    }

    private static bool Fits(ChartAxis axis, double value) =>
        Math.Abs(value) < LargestDrawn && (!axis.IsLogarithmic || value > SmallestLogarithmic);

    /// <summary>Keeps more of the early points, where curves move fastest.</summary>
    private static IEnumerable<(double X, double Y)> Thin(List<(double X, double Y)> points) =>
        points.Count <= MostPoints
            ? points
            : Enumerable
                .Range(0, MostPoints)
                .Select(step =>
                    points[step + (int)((points.Count - MostPoints) * Math.Pow(step / (MostPoints - 1.0), 2))]
                );

    /// <summary>XML cannot hold control characters or half a surrogate pair.</summary>
    private static string Plain(string label) =>
        string.Concat(
            label
                .EnumerateRunes()
                .Take(LongestLabel)
                .Select(rune => System.Text.Rune.IsControl(rune) ? " " : rune.ToString())
        );

    private static string LogarithmicLabel(double value) =>
        value is >= 0.001 and < 1e5 ? $"{value:G6}" : $"{value:0.#e0}";

    private static Axis Axis(ChartAxis axis, AxisPosition position)
    {
        Axis drawn = axis.IsLogarithmic
            ? new LogarithmicAxis { LabelFormatter = LogarithmicLabel }
            : new LinearAxis { IntervalLength = 45 };
        drawn.Title = axis.Title;
        drawn.Position = position;
        drawn.MajorGridlineStyle = LineStyle.Solid;
        drawn.MajorGridlineColor = OxyColor.FromRgb(235, 235, 235);
        drawn.MinorTickSize = 0;
        drawn.TicklineColor = OxyColors.Silver;
        drawn.AxisTitleDistance = position == AxisPosition.Left ? 16 : 8;
        return drawn;
    }
}
