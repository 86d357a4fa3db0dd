using System.IO.Compression;
using Microsoft.AspNetCore.Http;
using Pnp.Grains;
using Pnp.Reports;
using Pnp.Restoration;

namespace Pnp.Silo;

/// <summary>A sweep's output folder, written as the command writes it, to a temporary folder.</summary>
internal static class SweepExport
{
    public static Task<IResult> Archive(
        string id,
        Caller caller,
        TenantWork work,
        HeavyWork heavy,
        CancellationToken cancellation
    ) =>
        heavy.Run(
            caller,
            () =>
                Export(id, work, withImages: true, folder =>
                    Downloads.Spool(
                        archive =>
                            ZipFile.CreateFromDirectoryAsync(
                                folder,
                                archive,
                                CompressionLevel.Fastest,
                                includeBaseDirectory: false,
                                CancellationToken.None
                            ),
                        "application/zip",
                        $"sweep-{id}.zip"
                    )
                ),
            cancellation
        );

    public static Task<IResult> Report(
        string id,
        HttpResponse response,
        Caller caller,
        TenantWork work,
        HeavyWork heavy,
        CancellationToken cancellation
    ) => heavy.Run(caller, () => Export(id, work, withImages: false, async folder =>
                {
                    response.Headers.ContentSecurityPolicy = "sandbox";
                    return await Downloads.Of(
                        await File.ReadAllBytesAsync(Path.Combine(folder, "report.html"), cancellation),
                        "text/html; charset=utf-8"
                    );
                }), cancellation);

    private static async Task<IResult> Export(
        string id,
        TenantWork tenant,
        bool withImages,
        Func<string, Task<IResult>> send
    )
    {
        var work = (await tenant.Find(id)).Work;
        var results = await tenant.Results(work);
        var phase = work.Phase switch
        {
            WorkPhase.Finished => SweepPhase.Finished,
            WorkPhase.Cancelled => SweepPhase.Cancelled,
            _ => SweepPhase.Running,
        };
        var run = RunManifest.Of(
            new(id, work.Order.Title, phase, work.Submitted, work.Order.Count, work.Totals, [], null),
            results,
            TorchRuntime.Version
        );
        var folder = Directory.CreateTempSubdirectory("pnp-export-");
        try
        {
            await SweepFolder.Write(
                folder.FullName,
                run,
                Row.From(results),
                row => tenant.Output(work, row.Outcome.Output),
                withImages
            );
            return await send(folder.FullName);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
