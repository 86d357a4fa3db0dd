using System.Text.Json;
using Pnp.Grains;
using Pnp.Reports;
using Pnp.Restoration;

namespace Pnp.Client;

/// <summary>Writes restored images in the likeness of their inputs, and says what was done.</summary>
internal static class RestoreOutput
{
    public static async Task<int> Collect(
        ISweepService service,
        SweepStatus status,
        RestorePaths paths,
        bool asJson,
        CancellationToken cancellation
    )
    {
        Task<byte[]> Fetch(string hash) => service.Input(hash, cancellation);
        var results = await service.Results(status.Id, cancellation);
        var rows = Row.From(results);
        foreach (var row in rows)
        {
            var path = paths.Image(row.Cell.Image.Name);
            LargeArrays.Return();
            var output = await service.Output(status.Id, row.Outcome, cancellation);
            if (output?.Result is not null)
            {
                var picture = await output.ToPicture(results.Definition, async () =>
                    await ImageFile.ReadInput(await Fetch(row.Cell.Image.Hash!), results.Definition.Mask?.Hash, Fetch)
                );
                AtomicFile.Write(path, ImageFile.Write(picture, ImageFile.FormatOf(path) ?? ImageFormat.Png));
            }

            if (output?.Result is not null && paths.Kernel?.Invoke(row.Cell.Image.Name) is { } kernelPath)
            {
                var kernel = await output.KernelUsed(() => Fetch(row.Cell.Kernel.Hash));
                AtomicFile.Write(kernelPath, KernelWriter.Write(kernel, Path.GetExtension(kernelPath)));
            }

            if (asJson)
            {
                PrintJson(row, output?.Trace ?? []);
            }
            else if (row.Solve is { } solve)
            {
                PrintLines(path, solve);
            }
        }

        RowProblems.Print(rows);
        return rows.All(row => row.Solve is not null) ? ExitCode.Done : ExitCode.Failed;
    }

    private static void PrintJson(Row row, IReadOnlyList<TracePoint> trace)
    {
        var view = RestorationView.Of(
            row.Cell.Image.Name,
            row.Cell.Variant.Options.Method,
            row.Cell.Noise,
            row.Outcome,
            trace
        );
        Console.WriteLine(JsonSerializer.Serialize(view, RestorationView.Printing));
    }

    private static void PrintLines(string path, SolveReport solve)
    {
        var line = $"{path}: noise {solve.Noise:0.##}, {solve.Iterations} iterations in {solve.Seconds:F1} s";
        if (solve.Scores is { } scores)
        {
            line += $", PSNR {scores.InputPsnr:F2} → {scores.Psnr:F2} dB, SSIM {scores.Ssim:F3}";
        }

        Console.WriteLine(Messages.Printable(line));
        foreach (var note in solve.Notes ?? [])
        {
            Messages.Note($"note: {path}: {note}");
        }
    }
}
