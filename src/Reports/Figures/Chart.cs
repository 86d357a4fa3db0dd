using System.Text;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Pnp.Reports;

internal sealed record ChartAxis(string Title, bool IsLogarithmic = false)
{
    /// <summary>The names of the places 0, 1, 2 and so on, for values that are not numbers.</summary>
    public IReadOnlyList<string>? Categories { get; init; }
}

internal enum ChartStyle
{
    Lines,
    MarkedLines,
    Dots,
}

/// <param name="Piece">Points of different pieces are not joined.</param>
internal sealed record ChartPoint(double X, double Y, int? Piece = null);

internal sealed record ChartLine(string Label, IReadOnlyList<ChartPoint> Points);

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

    public const string Font = "Helvetica, Arial, sans-serif";

    private const int MostPoints = 60;
    private const int MostMarks = 200;
    private const int LongestCategory = 24;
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

    public ChartStyle Style { get; init; }

    public static string Colour(int line) => Palette[line % Palette.Length];

    public string ToSvg()
    {
        var plot = new PlotModel
        {
            Background = OxyColors.White,
            DefaultFont = Font,
            DefaultFontSize = 13,
            PlotAreaBorderColor = OxyColors.Silver,
        };
        plot.Axes.Add(Axis(X, AxisPosition.Bottom));
        plot.Axes.Add(Axis(Y, AxisPosition.Left));
        if (Style != ChartStyle.Lines)
        {
            foreach (var axis in plot.Axes)
            {
                // Room for the marks at the ends.
                axis.MinimumPadding = 0.04;
                axis.MaximumPadding = 0.04;
            }
        }

        foreach (var (index, line) in Lines.Index())
        {
            var drawable = line.Points.Where(point => Fits(X, point.X) && Fits(Y, point.Y)).ToList();
            var points = Style == ChartStyle.Lines ? Thin(drawable) : Highest(drawable, MostMarks / Lines.Count);
            foreach (var piece in points.GroupBy(point => point.Piece))
            {
                plot.Series.Add(Series([.. piece], OxyColor.Parse(Colour(index))));
            }
        }

        var width = HasLegend ? 480 : 360;
        var plotHeight = HasLegend ? 320 : 260;
        var legend = new ChartLegend(HasLegend ? Lines.Select(line => line.Label) : [], width);
        var height = plotHeight + legend.Height;
        var drawn = SvgExporter.ExportToString(plot, width, plotHeight, isDocument: false);
        var svg = XElement.Parse(drawn[drawn.IndexOf("<svg", StringComparison.Ordinal)..]);
        var space = svg.Name.Namespace;
        svg.SetAttributeValue("height", height);
        // The view box lets the figure scale with its page.
        svg.SetAttributeValue("viewBox", $"0 0 {width} {height}");
        svg.AddFirst(
            new XElement(
                space + "path",
                new XAttribute("d", $"M0 0H{width}V{height}H0z"),
                new XAttribute("fill", "white")
            )
        );
        svg.Add(legend.Draw(space, plotHeight));
        return $"{svg}\n{Mark}\n";
    }

    private LineSeries Series(List<ChartPoint> points, OxyColor colour)
    {
        var series = new LineSeries
        {
            Color = colour,
            StrokeThickness = HasLegend ? 2.2 : 1.4,
            LineStyle = Style == ChartStyle.Dots ? LineStyle.None : LineStyle.Solid,
            MarkerType = points.Count == 1 || Style != ChartStyle.Lines ? MarkerType.Circle : MarkerType.None,
            MarkerFill = colour,
            MarkerSize = Style == ChartStyle.Lines ? 2 : 3.5,
        };
        series.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Y)));
        return series;
    }

    private static bool Fits(ChartAxis axis, double value) =>
        Math.Abs(value) < LargestDrawn && (!axis.IsLogarithmic || value > SmallestLogarithmic);

    /// <summary>Keeps more of the early points, where curves move fastest.</summary>
    private static IEnumerable<ChartPoint> Thin(List<ChartPoint> points) =>
        points.Count <= MostPoints
            ? points
            : Enumerable
                .Range(0, MostPoints)
                .Select(step =>
                    points[step + (int)((points.Count - MostPoints) * Math.Pow(step / (MostPoints - 1.0), 2))]
                );

    private static IEnumerable<ChartPoint> Highest(List<ChartPoint> points, int most) =>
        points.OrderByDescending(point => point.Y).Take(most).OrderBy(point => point.X);

    /// <summary>The end of a name tells more than its start, and XML has no place for control characters.</summary>
    private static string CategoryLabel(string name)
    {
        var letters = name.EnumerateRunes().Where(letter => !Rune.IsControl(letter));
        return string.Concat(letters.TakeLast(LongestCategory));
    }

    private static string LogarithmicLabel(double value) =>
        value is >= 0.001 and < 1e5 ? $"{value:G6}" : $"{value:0.#e0}";

    private static Axis Axis(ChartAxis axis, AxisPosition position)
    {
        Axis drawn = axis switch
        {
            { Categories: { } names } => new LinearAxis
            {
                Minimum = -0.5,
                Maximum = names.Count - 0.5,
                MajorStep = 1,
                LabelFormatter = place => CategoryLabel(names.ElementAtOrDefault((int)Math.Round(place)) ?? ""),
            },
            { IsLogarithmic: true } => new LogarithmicAxis { LabelFormatter = LogarithmicLabel },
            _ => new LinearAxis { IntervalLength = 45 },
        };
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
