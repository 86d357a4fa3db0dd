using Spectre.Console;

namespace Pnp.Client;

/// <summary>A table on standard output. Cells are plain text, never markup.</summary>
internal static class TextTable
{
    private const int RedirectedWidth = 240;

    /// <param name="numbersFrom">The first of the columns that are aligned right.</param>
    public static void Print(string[] headers, IEnumerable<string[]> rows, int numbersFrom = int.MaxValue)
    {
        var table = new Table().Border(TableBorder.Simple);
        foreach (var (index, header) in headers.Index())
        {
            table.AddColumn(
                new TableColumn(new Text(header, new(decoration: Decoration.Bold)))
                {
                    Alignment = index >= numbersFrom ? Justify.Right : Justify.Left,
                    NoWrap = index >= numbersFrom,
                    Padding = new(0, 0, 1, 0),
                }
            );
        }

        foreach (var row in rows)
        {
            table.AddRow(row.Select(cell => new Text(Messages.Printable(cell))));
        }

        var console = AnsiConsole.Create(
            new()
            {
                Ansi = Console.IsOutputRedirected ? AnsiSupport.No : AnsiSupport.Detect,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );
        if (Console.IsOutputRedirected)
        {
            console.Profile.Width = RedirectedWidth;
        }

        console.Write(table);
    }
}
