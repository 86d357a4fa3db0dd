using System.Globalization;
using System.Text.RegularExpressions;

namespace Pnp.Formats;

internal sealed record TableRow(int Number, List<string> Cells);

/// <summary>
/// Finds a table's weights among what programs put around them: titles, empty columns, and numbers for rows and
/// columns.
/// </summary>
internal static partial class KernelTable
{
    /// <summary>Weights that were rounded for printing miss a sum of 1 by this much.</summary>
    private const double SumTolerance = 0.02;

    public static List<TableRow> Weights(List<TableRow> rows)
    {
        var titles = rows.TakeWhile(row => IsTitle(row, rows[^1])).ToList();
        var body = rows[titles.Count..];
        var indent = body.Select(row => row.Cells.FindIndex(cell => cell != "")).DefaultIfEmpty().Min();
        body = body.ConvertAll(row => row with { Cells = row.Cells[indent..] });
        if (body.Count < 2)
        {
            return body;
        }

        if (titles is [.., var title] && HasRowNumbers(body, Names(title).Count))
        {
            var weights = WithoutFirstColumn(body);
            if (title.Cells[0] == "" || SumToOne(weights))
            {
                return weights;
            }
        }

        var header = body[0];
        var rest = body[1..];
        var names = Names(header);
        if (HasRowNumbers(rest, names.Count) && IsNumbering(names))
        {
            return WithoutFirstColumn(rest);
        }

        return IsNumbering(header.Cells) && IsColumnNumbers(header, rest) ? rest : body;
    }

    public static double? Value(string cell) =>
        double.TryParse(
            cell.Replace(',', '.').Replace('−', '-'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var value
        )
            ? value
            : null;

    /// <summary>
    /// Any letter but an exponent's, outside NaN and Inf, which must be refused as values and not skipped as a title.
    /// </summary>
    [GeneratedRegex(@"\b(?!nan\b|inf\b|infinity\b)\p{L}|\uFFFD", RegexOptions.IgnoreCase)]
    public static partial Regex TitleWord();

    /// <summary>A row of weights with a slip in it is no title.</summary>
    private static bool IsTitle(TableRow row, TableRow last) =>
        row.Cells.Exists(TitleWord().IsMatch)
        && (
            !row.Cells.Exists(IsFraction) || (TitleWord().IsMatch(row.Cells[0]) && row.Cells.Count != last.Cells.Count)
        );

    private static bool IsFraction(string cell) => Value(cell) is { } value && !double.IsInteger(value);

    private static List<string> Names(TableRow header) => [.. header.Cells.SkipWhile(cell => cell == "")];

    /// <summary>pandas counts from 0, and R and spreadsheets from 1.</summary>
    private static bool IsNumbering(List<string> cells) =>
        cells is ["0" or "1", ..] && cells.Index().All(cell => cell.Item == $"{cell.Index + cells[0][0] - '0'}");

    private static bool HasRowNumbers(List<TableRow> body, int columns) =>
        body.TrueForAll(row => row.Cells.Count == columns + 1) && IsNumbering(body.ConvertAll(row => row.Cells[0]));

    private static List<TableRow> WithoutFirstColumn(List<TableRow> body) =>
        body.ConvertAll(row => row with { Cells = row.Cells[1..] });

    private static bool SumToOne(List<TableRow> body) =>
        Math.Abs(body.SelectMany(row => row.Cells).Sum(cell => Value(cell) ?? 0) - 1) < SumTolerance;

    private static bool IsColumnNumbers(TableRow header, List<TableRow> body)
    {
        var isFromPandas = header.Cells is ["0", _, _, ..];
        var hasFractions = body.SelectMany(row => row.Cells).Any(cell => !cell.All(char.IsAsciiDigit));
        if (header.Cells.Count < 2 || !(isFromPandas || hasFractions))
        {
            return false;
        }

        if (hasFractions && (isFromPandas || SumToOne(body)))
        {
            return true;
        }

        throw new InputException(
            $"Line {header.Number} may be column numbers or weights. Delete it, or write its values as 1.0, 2.0, …."
        );
    }
}
