using System.Globalization;
using CsvHelper;

namespace Pnp.Testing;

internal static class Csv
{
    private static readonly string[] RunSpecific = ["seconds", "attempts", "silo", "resumed_at"];

    public static List<Dictionary<string, string>> Read(string path)
    {
        using var csv = new CsvReader(File.OpenText(path), CultureInfo.InvariantCulture);
        return
        [
            .. csv.GetRecords<dynamic>()
                .Cast<IDictionary<string, object>>()
                .Select(row => row.ToDictionary(cell => cell.Key, cell => (string)cell.Value)),
        ];
    }

    /// <summary>The rows of a <c>results.csv</c> without the columns that tell when and where they ran.</summary>
    public static List<string> Results(string path) =>
        Read(path)
            .ConvertAll(row =>
                string.Join('|', row.Where(cell => !RunSpecific.Contains(cell.Key)).Select(cell => cell.Value))
            );
}
