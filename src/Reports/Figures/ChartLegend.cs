using System.Text;
using System.Xml.Linq;

namespace Pnp.Reports;

/// <summary>
/// A legend to go under a chart, with long labels wrapped. OxyPlot's has one line for a label and measures it in a font
/// that the reader may not have, so it cuts labels off.
/// </summary>
internal sealed class ChartLegend
{
    private const int FontSize = 13;
    private const int LineHeight = 18;
    private const int Margin = 12;
    private const int SwatchWidth = 22;
    private const int TextLeft = Margin + SwatchWidth + 8;
    private const int MostLines = 6;

    private readonly int width;
    private readonly List<List<string>> labels;

    public ChartLegend(IEnumerable<string> labels, int width)
    {
        this.width = width;
        this.labels = [.. labels.Select(Wrap)];
    }

    public int Height => labels.Count == 0 ? 0 : (labels.Sum(lines => lines.Count) * LineHeight) + Margin;

    public IEnumerable<XElement> Draw(XNamespace svg, int top)
    {
        var middle = top + (LineHeight / 2);
        foreach (var (index, lines) in labels.Index())
        {
            yield return new(
                svg + "path",
                new XAttribute("d", $"M{Margin} {middle}h{SwatchWidth}"),
                new XAttribute("stroke", Chart.Colour(index)),
                new XAttribute("stroke-width", 3)
            );
            foreach (var line in lines)
            {
                yield return new(
                    svg + "text",
                    new XAttribute("x", TextLeft),
                    new XAttribute("y", middle + (FontSize / 3)),
                    new XAttribute("font-family", Chart.Font),
                    new XAttribute("font-size", FontSize),
                    line
                );
                middle += LineHeight;
            }
        }
    }

    /// <summary>Generous, since the reader's font is unknown.</summary>
    private static double WidthOf(Rune letter) =>
        letter.IsAscii && letter.Value is not ('m' or 'w' or '@' or '%') && !Rune.IsUpper(letter)
            ? 0.64 * FontSize
            : FontSize;

    private List<string> Wrap(string label)
    {
        // XML cannot hold control characters or half a surrogate pair.
        var rest = string.Concat(label.EnumerateRunes().Select(rune => Rune.IsControl(rune) ? " " : $"{rune}")).Trim();
        List<string> lines = [];
        do
        {
            var length = FirstLineLength(rest);
            lines.Add(rest[..length]);
            rest = rest[length..].TrimStart();
        } while (rest.Length > 0 && lines.Count < MostLines);

        if (rest.Length > 0)
        {
            lines.Add("…");
        }

        return lines;
    }

    /// <summary>Up to the last space that fits or, in one long word, the last letter.</summary>
    private int FirstLineLength(string text)
    {
        double room = width - TextLeft - Margin;
        var length = 0;
        foreach (var letter in text.EnumerateRunes())
        {
            room -= WidthOf(letter);
            if (room < 0)
            {
                var space = text.LastIndexOf(' ', length);
                return space > 0 ? space : length;
            }

            length += letter.Utf16SequenceLength;
        }

        return length;
    }
}
