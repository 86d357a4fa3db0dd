using System.Text.RegularExpressions;
using static Pnp.Formats.KernelTable;

namespace Pnp.Formats;

/// <summary>A kernel as a table of numbers, the way MATLAB, NumPy and spreadsheets write one.</summary>
internal static partial class TextKernel
{
    public static Kernel Read(string text)
    {
        var lines = Lines(text).Take(2 * Limits.KernelSide).ToList();
        var separator = Separator([.. lines.Select(line => line.Text).Where(line => !TitleWord().IsMatch(line))]);
        var rows = KernelTable.Weights([
            .. lines
                .Select(line => new TableRow(line.Number, Cells(line.Text, separator)))
                .Where(row => row.Cells.Count > 0),
        ]);
        if (rows.Count == 0)
        {
            throw new InputException(
                "The file holds no table of numbers. Give the kernel as text, an image, .npy or .mat."
            );
        }

        var width = rows[0].Cells.Count;
        Limits.CheckKernel(rows.Count, width);
        if (rows.Find(row => row.Cells.Count != width) is { } ragged)
        {
            throw new InputException(
                $"Line {ragged.Number} has {ragged.Cells.Count} values, and line {rows[0].Number} has {width}. Give every row the same number; an empty cell needs a 0."
            );
        }

        if (
            separator == ','
            && width == 2
            && rows.TrueForAll(row => row.Cells is ["0", var fraction] && fraction.All(char.IsAsciiDigit))
        )
        {
            throw new InputException(
                $"Line {rows[0].Number} may be two columns, or one with a decimal comma. Write decimals with a point."
            );
        }

        return Kernel.Normalised(
            rows.Count,
            width,
            [
                .. rows.SelectMany(row =>
                    row.Cells.Select(cell =>
                        Value(cell)
                        ?? throw new InputException(
                            $"Line {row.Number}: '{cell}' is not a number. Correct it; an empty cell needs a 0."
                        )
                    )
                ),
            ]
        );
    }

    /// <summary>Without comments. Inside a bracketed literal, a semicolon or a closing bracket ends a row and a line end may not.</summary>
    private static IEnumerable<(int Number, string Text)> Lines(string text)
    {
        text = Comment().Replace(text, "");
        var (open, close) = (text.IndexOf('[', StringComparison.Ordinal), text.LastIndexOf(']'));
        if (open >= 0 && close > open && text[open..close] is var literal && !TitleWord().IsMatch(literal))
        {
            var isNested = literal.Contains(']', StringComparison.Ordinal);
            text = string.Join(
                '\n',
                literal.Split(isNested ? [']'] : [';', '\n']).Select(row => LiteralPunctuation().Replace(row, " "))
            );
        }

        return text.Split('\n')
            .Select((line, index) => (index + 1, line))
            .Where(line => !string.IsNullOrWhiteSpace(line.line));
    }

    /// <summary>A space stands for any run of white space.</summary>
    private static char Separator(List<string> lines) =>
        ";|\t"
            .Cast<char?>()
            .FirstOrDefault(mark =>
                lines.Exists(line =>
                    line.Trim().Contains(mark!.Value, StringComparison.Ordinal) && !SpacedComma().IsMatch(line)
                )
            )
        ?? (
            lines.Exists(SpaceBetweenDigits().IsMatch) ? ' '
            : lines.Exists(line => line.Contains(',', StringComparison.Ordinal)) ? ','
            : '\t'
        );

    private static List<string> Cells(string line, char separator)
    {
        List<string> cells =
            separator is ' ' or '\t' && !line.Contains("\t\t", StringComparison.Ordinal)
                ?
                [
                    .. line.TakeWhile(letter => letter == separator && letter == '\t').Select(_ => ""),
                    .. line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries),
                ]
                : [.. SplitOutsideQuotes(line, separator)];
        return
        [
            .. cells
                .Select(cell => cell.Trim().Trim('"', '\'').Trim())
                .Reverse()
                .SkipWhile(cell => cell == "")
                .Reverse(),
        ];
    }

    private static string[] SplitOutsideQuotes(string line, char separator) =>
        string.Concat(line.Split('"').Select((piece, index) => index % 2 == 0 ? piece.Replace(separator, '\n') : piece))
            .Split('\n');

    /// <summary>A spreadsheet's error value, such as #REF!, is no comment: it must be refused.</summary>
    [GeneratedRegex(@"(^[ \t]*(%|//|sep=|```)|#(?!(DIV/0|N/A|NAME|NULL|NUM|REF|VALUE)\b)).*$", RegexOptions.Multiline)]
    private static partial Regex Comment();

    [GeneratedRegex(@"[\[,\s]+")]
    private static partial Regex LiteralPunctuation();

    [GeneratedRegex(@"[0-9.""]\s+[-+−.0-9""]")]
    private static partial Regex SpaceBetweenDigits();

    [GeneratedRegex(@",\s")]
    private static partial Regex SpacedComma();
}
