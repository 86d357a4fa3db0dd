using System.Globalization;
using Pnp.Grains;

namespace Pnp.Reports;

internal sealed record ScoredVariant(Variant Variant, double Score);

/// <summary>Settings whose scores can be compared: those of one method on the same problems.</summary>
internal sealed record Rivals(string Label, IReadOnlyList<ScoredVariant> Settings);

/// <summary>The score against each parameter that varies within a method.</summary>
internal static class ParameterCharts
{
    private const int MostLines = 10;
    private const int MostCategories = 12;
    private const double LogarithmicSpan = 10;
    private const string Unset = "default";

    /// <summary>At each value, the best mean that the other parameters reach.</summary>
    public static IReadOnlyList<Chart> OfGrid(SweepDefinition sweep, IReadOnlyList<Summary> groups)
    {
        string Label(Summary group)
        {
            var noise = sweep.Noises.Count > 1 ? $", σ = {group.Noise}" : "";
            var scale = sweep.Scales.Count > 1 ? $", ×{group.Scale}" : "";
            return $"{group.Variant.Name}{noise}{scale}";
        }

        var methods = groups.GroupBy(Label).Select(method => new Rivals(method.Key, OfFewestFailures([.. method])));
        return Draw([.. methods], "Mean PSNR (dB)", ChartStyle.MarkedLines);
    }

    public static IReadOnlyList<Chart> Draw(IReadOnlyList<Rivals> methods, string scoreTitle, ChartStyle style)
    {
        var varying = methods
            .SelectMany(method =>
                Parameter
                    .Varying(method.Settings.Select(setting => setting.Variant))
                    .Select(parameter => (Parameter: parameter, Method: method))
            )
            .GroupBy(pair => pair.Parameter, pair => pair.Method);
        return [.. varying.Select(users => Draw(users.Key, [.. users.Take(MostLines)], scoreTitle, style))];
    }

    /// <summary>A mean would flatter a setting that failed its hard cases.</summary>
    private static List<ScoredVariant> OfFewestFailures(List<Summary> groups)
    {
        var most = groups.Max(group => group.Psnr.Values.Count);
        return
        [
            .. groups
                .Where(group => most > 0 && group.Psnr.Values.Count == most)
                .Select(group => new ScoredVariant(group.Variant, group.Psnr.Values.Average())),
        ];
    }

    private static Chart Draw(Parameter parameter, List<Rivals> methods, string scoreTitle, ChartStyle style)
    {
        string ValueIn(ScoredVariant setting) => parameter.ValueIn(setting.Variant) ?? Unset;
        var axis = AxisOf(parameter, [.. methods.SelectMany(method => method.Settings).Select(ValueIn).Distinct()]);
        ChartLine Line(Rivals method)
        {
            var points = method
                .Settings.GroupBy(ValueIn)
                .Select(same => new ChartPoint(Place(axis, same.Key), same.Max(setting => setting.Score)))
                .Where(point => double.IsFinite(point.X));
            return new(method.Label, [.. points.OrderBy(point => point.X)]);
        }

        return new(
            $"parameter-{parameter.Key}.svg",
            $"PSNR against {parameter.Key}",
            axis,
            new(scoreTitle),
            methods.ConvertAll(Line),
            HasLegend: true
        )
        {
            Style = axis.Categories is null ? style : ChartStyle.Dots,
        };
    }

    /// <summary>Numbers lie on a scale, which has no place for a default. Anything else is listed.</summary>
    private static ChartAxis AxisOf(Parameter parameter, List<string> values)
    {
        var numbers = values.Where(value => value != Unset).Select(Number).ToList();
        if (numbers.Count < 2 || !numbers.TrueForAll(double.IsFinite))
        {
            return new(parameter.Key) { Categories = [.. values.Take(MostCategories)] };
        }

        return new(parameter.Key, IsLogarithmic: numbers.Min() > 0 && numbers.Max() >= LogarithmicSpan * numbers.Min());
    }

    /// <summary>NaN if the axis has no place for it.</summary>
    private static double Place(ChartAxis axis, string value)
    {
        if (axis.Categories is null)
        {
            return Number(value);
        }

        var index = axis.Categories.ToList().IndexOf(value);
        return index < 0 ? double.NaN : index;
    }

    private static double Number(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
}
