using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>What a row restored.</summary>
internal sealed record RowProblem(string Image, string Kernel, double? Scale, double? Noise);

/// <summary>What a row restored it with.</summary>
internal sealed record RowMethod(string Name, string Parameters)
{
    public override string ToString() => $"{Name} {Parameters}".Trim();
}

/// <param name="Psnr">Null unless it completed with a score.</param>
internal sealed record ResultRow(RowProblem Problem, RowMethod Method, double? Psnr, double? InputPsnr);

/// <summary>Reads a <c>results.csv</c> of any version, by the columns that the first release had.</summary>
internal static class ResultsFile
{
    private static readonly string[] Needed =
    [
        "image",
        "kernel",
        "scale",
        "noise",
        "name",
        "parameters",
        "status",
        "input_psnr",
        "psnr",
    ];

    /// <param name="place">An output folder, or the file itself.</param>
    public static IReadOnlyList<ResultRow> Read(string place)
    {
        var path = File.Exists(place) ? place : Path.Combine(place, SweepFolder.ResultsName);
        if (!File.Exists(path))
        {
            throw new InputException(
                $"{place}: There is no {SweepFolder.ResultsName} here. Name the output folder of a sweep."
            );
        }

        try
        {
            return InputException.At(path, () => ReadRows(path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"{path}: The file cannot be read ({error.Message}). Check its permissions.",
                error
            );
        }
        catch (CsvHelperException error)
        {
            throw new InputException(
                $"{path}, line {error.Context?.Parser?.RawRow}: This is not a whole row of results. "
                    + "Run the sweep's command again, which writes the file anew.",
                error
            );
        }
    }

    private static List<ResultRow> ReadRows(string path)
    {
        // A spreadsheet may have saved it again.
        var format = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            DetectDelimiter = true,
            MaxFieldSize = Limits.TextBytes,
            TrimOptions = TrimOptions.Trim,
            ShouldSkipRecord = line => line.Row.Parser.Record?.All(string.IsNullOrWhiteSpace) != false,
        };
        using var csv = new CsvReader(new StreamReader(path), format);
        var header = csv.Read() && csv.ReadHeader() ? csv.HeaderRecord! : [];
        if (Needed.Except(header).FirstOrDefault() is { } missing)
        {
            throw new InputException($"Its first line has no column '{missing}'. Name the output folder of a sweep.");
        }

        // The scores that chose a search's winners would flatter them.
        var isSearch = header.Contains(CsvTables.HeldOutColumn);
        List<ResultRow> rows = [];
        while (csv.Read())
        {
            if (rows.Count == Limits.SweepCells)
            {
                throw new InputException($"It has over {Limits.SweepCells:N0} rows, which no sweep has. Split it.");
            }

            if (!isSearch || UserText.Switch(csv.GetField(CsvTables.HeldOutColumn) ?? ""))
            {
                rows.Add(ReadRow(csv));
            }
        }

        return rows;
    }

    private static ResultRow ReadRow(CsvReader csv)
    {
        string Text(string column) => csv.GetField(column) ?? "";
        double? Number(string column) =>
            Text(column) is ""
                ? null
                : InputException.At($"line {csv.Parser.RawRow} ({column})", () =>
                    UserText.Number(Text(column), -1e9, 1e9)
                );

        var isCompleted = UserText.AreAlike(Text("status"), Json.Name(Phase.Completed));
        return new(
            new(Text("image"), Text("kernel"), Number("scale"), Number("noise")),
            new(Text("name"), Text("parameters")),
            isCompleted ? Number("psnr") : null,
            Number("input_psnr")
        );
    }
}
