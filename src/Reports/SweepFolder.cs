using System.Text;
using System.Text.RegularExpressions;
using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>Writes a sweep's output folder.</summary>
internal static partial class SweepFolder
{
    // Shares of the 255 bytes that a file's name may have.
    private const int ImageNameBytes = 90;
    private const int KernelNameBytes = 30;
    private const int VariantNameBytes = 75;

    public static async Task Write(
        string folder,
        RunManifest run,
        IReadOnlyList<Row> rows,
        Func<Row, Task<SolveOutput?>> readOutput,
        bool withImages = true
    )
    {
        var summaries = Summary.Of(rows);
        AtomicFile.Write(Path.Combine(folder, "results.csv"), stream => CsvTables.WriteResults(stream, rows));
        AtomicFile.Write(Path.Combine(folder, "summary.csv"), stream => CsvTables.WriteSummary(stream, summaries));
        AtomicFile.Write(Path.Combine(folder, "run.json"), run.Write);

        var lineup = Lineup.Of(summaries);
        var tables = ReportTables.Psnr(run.Sweep, lineup);
        WriteText(Path.Combine(folder, "table.md"), string.Join('\n', tables.Select(table => table.ToMarkdown())));
        WriteText(Path.Combine(folder, "table.tex"), string.Join('\n', tables.Select(table => table.ToLatex())));

        var convergences = await Convergence.Read(run.Sweep, lineup, rows, readOutput);
        WriteFigures(
            Path.Combine(folder, "figures"),
            [.. Convergence.Overview(convergences), .. convergences.SelectMany(method => method.Curves())]
        );
        var strips = await Gallery.Strips(rows, readOutput);
        var page = new ReportPage(run, rows, summaries, lineup, convergences, strips);
        WriteText(Path.Combine(folder, "report.html"), page.Render().ToString());

        foreach (var row in rows.Where(row => withImages && run.Sweep.SaveImages && row.Solve is not null))
        {
            var path = Path.Combine(folder, "images", ImageName(run.Sweep, row.Cell));
            if (!File.Exists(path) && await readOutput(row) is { Result: { } image })
            {
                AtomicFile.Write(path, ImageFile.Write(new(image), ImageFormat.Png));
            }
        }
    }

    /// <summary>Whether this is a result that an earlier run saved in that output folder, and so no input.</summary>
    public static bool IsSavedImage(string folder, string path) =>
        Path.GetDirectoryName(path) == Path.GetFullPath(Path.Combine(folder, "images")) && SavedName().IsMatch(path);

    [GeneratedRegex(@"_x\d+_noise.*_[0-9a-f]{8}\.png$")]
    private static partial Regex SavedName();

    private static void WriteText(string path, string text) => AtomicFile.Write(path, Encoding.UTF8.GetBytes(text));

    /// <summary>Also removes the figures of an earlier run, which would pass for this one's.</summary>
    private static void WriteFigures(string folder, List<Chart> charts)
    {
        foreach (var old in Directory.Exists(folder) ? Directory.GetFiles(folder, "*.svg") : [])
        {
            if (File.ReadLines(old).LastOrDefault() == Chart.Mark)
            {
                File.Delete(old);
            }
        }

        charts.ForEach(chart => WriteText(Path.Combine(folder, chart.FileName), chart.ToSvg()));
    }

    /// <summary>Readable, and ending in the reconstruction's key so that it never stands for another result.</summary>
    private static string ImageName(SweepDefinition sweep, Cell cell) =>
        string.Join(
            '_',
            FileNames.Slug(Path.ChangeExtension(cell.Image.Name, null), ImageNameBytes),
            FileNames.Slug(Path.GetFileName(cell.Kernel.Name), KernelNameBytes),
            $"x{cell.Scale}",
            $"noise{cell.Noise}",
            FileNames.Slug(Lineup.FullName(cell.Variant), VariantNameBytes),
            $"{sweep.SpecOf(cell)!.Key[..8]}.png"
        );
}
