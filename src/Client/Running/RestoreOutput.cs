using System.Text.Json;
using Pnp.Grains;
using Pnp.Reports;

namespace Pnp.Client;

/// <summary>Writes restored images in the likeness of their inputs, and says what was done.</summary>
internal static class RestoreOutput
{
    /// <param name="pathOf">Where the image of this name goes.</param>
    public static async Task<int> Collect(
        ISweepService service,
        SweepStatus status,
        Func<string, string> pathOf,
        bool asJson,
        CancellationToken cancellation
    )
    {
        var results = await service.Results(status.Id, cancellation);
        var rows = Row.From(results);
        foreach (var row in rows)
        {
            var path = pathOf(row.Cell.Image.Name);
            var output = await service.Output(status.Id, row.Outcome, cancellation);
            if (output?.Result is { } restored)
            {
                Task<byte[]> Fetch(string hash) => service.Input(hash, cancellation);
                var original = await ImageFile.ReadInput(
                    await Fetch(row.Cell.Image.Hash!),
                    results.Definition.Mask?.Hash,
                    Fetch
                );
                AtomicFile.Write(
                    path,
                    ImageFile.Write(original.With(restored), ImageFile.FormatOf(path) ?? ImageFormat.Png)
                );
            }

            if (asJson)
            {
                var view = RestorationView.Of(
                    row.Cell.Image.Name,
                    row.Cell.Variant.Options.Method,
                    row.Cell.Noise,
                    row.Outcome,
                    output?.Trace ?? []
                );
                Console.WriteLine(JsonSerializer.Serialize(view, RestorationView.Printing));
            }
            else if (row.Solve is { } solve)
            {
                var scores = solve.Scores is null
                    ? ""
                    : $", PSNR {solve.Scores.InputPsnr:F2} → {solve.Scores.Psnr:F2} dB, SSIM {solve.Scores.Ssim:F3}";
                Console.WriteLine(
                    Messages.Printable(
                        $"{path}: noise {solve.Noise:0.##}, {solve.Iterations} iterations in {solve.Seconds:F1} s{scores}"
                    )
                );
            }
        }

        RowProblems.Print(rows);
        return rows.All(row => row.Solve is not null) ? ExitCode.Done : ExitCode.Failed;
    }
}
