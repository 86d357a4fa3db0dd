using Pnp.Reports;

namespace Pnp.Client;

/// <summary>Prints the failures and warnings of a finished job, each kind once.</summary>
internal static class RowProblems
{
    private const int MostKinds = 10;

    public static void Print(IReadOnlyList<Row> rows)
    {
        Print(
            rows.SelectMany(row => row.Solve?.Warnings.Select(warning => $"{row.Cell.Variant.Name}: {warning}") ?? []),
            Messages.Warning
        );
        Print(
            rows.Where(row => row.Outcome.Error is not null)
                .Select(row => $"{row.Cell.Image.Name}: {row.Outcome.Error}"),
            Messages.Error
        );
    }

    private static void Print(IEnumerable<string> messages, Action<string> print)
    {
        var kinds = messages.CountBy(message => message).ToList();
        foreach (var (message, count) in kinds.Take(MostKinds))
        {
            print(count == 1 ? message : $"{message} ({count} rows)");
        }

        if (kinds.Count > MostKinds)
        {
            print($"… and {kinds.Count - MostKinds} more.");
        }
    }
}
