using System.Diagnostics;
using Pnp.Client;
using Pnp.Formats;
using Pnp.Requests;
using Pnp.Restoration;
using Pnp.Silo;

namespace Pnp.Benchmarks;

/// <summary>Holds the memory estimate against the peaks of real processes.</summary>
internal static class MemoryUse
{
    private const long Limit = 3_000_000_000;

    /// <summary>Each has enough iterations to fill its history, and saves checkpoints.</summary>
    private static readonly (int Side, string Flags)[] Cases =
    [
        (256, "--kernel line:15,30"),
        (800, "--kernel line:15,30 --method lbfgs --memory 4 --max-iterations 7"),
        (800, "--kernel line:15,30 --response srgb --memory 4 --max-iterations 7"),
        (200, "--scale 8 --memory 2 --max-iterations 12"),
        (1300, "--kernel line:15,30 --max-iterations 18"),
        (1000, "--kernel box:9 --method pgd --model wavelet --max-iterations 3"),
    ];

    public static async Task<bool> Estimates()
    {
        using var files = new Scratch();
        var isMet = true;
        foreach (var (side, flags) in Cases)
        {
            var input = files.Write($"{side}.png", Picture(side));
            string[] command =
            [
                "restore",
                input,
                .. flags.Split(' '),
                "--threads",
                "1",
                "--checkpoint-interval",
                "0.5",
            ];
            using var run = Cli.Start([.. command, "-o", files["out.png"]]);
            var (_, peak) = await run.Measure();
            var estimate = (await Estimate(input, flags.Split(' ')) + MachineMemory.ProcessBytes) / 1e6;
            Console.WriteLine($"{side}×{side} {flags}: estimated {estimate:F0} MB, took {peak:F0} MB");
            isMet &=
                Target.AtLeast("  Estimate over peak", estimate / peak, 1)
                & Target.AtMost("  Likewise", estimate / peak, 1.6);
        }

        return isMet;
    }

    /// <summary>
    /// Three of the largest enlargements that the server admits, and meanwhile another tenant's small job. They are
    /// circular, since that is solved whole and takes the most memory.
    /// </summary>
    public static async Task<bool> Burst()
    {
        using var server = new ApiServer();
        await server.Start("--slots", "2", "--memory-limit", $"{Limit}");
        var large = await server.AddTenant("large");
        var small = await server.AddTenant("small");
        List<string> ids = [];
        var side = 500;
        while (ids.Count < 3)
        {
            var reply = await large.Restore(Picture(side), "scale=8", "boundary=circular", $"noise={2 + ids.Count}");
            if (reply.Status == System.Net.HttpStatusCode.Accepted)
            {
                ids.Add(reply.Id);
                continue;
            }

            reply.Expect(422, "--memory-limit");
            side -= side > 250 ? 50 : 2;
        }

        Console.WriteLine($"The largest admitted at scale 8 is {side}×{side}");
        await large.Until($"/v1/restorations/{ids[0]}", job => (string?)job["status"] == "running");
        var waiting = await large.Until($"/v1/restorations/{ids[1]}", job => job["waitingFor"] is not null);
        Console.WriteLine($"The second waits: {waiting["waitingFor"]}");
        var clock = Stopwatch.StartNew();
        await small.Finish((await small.Restore(Picture(128), "kernel=box:3")).Expect(202).Id);
        var smallSeconds = clock.Elapsed.TotalSeconds;
        foreach (var id in ids)
        {
            await large.Finish(id);
            (await large.Get($"/v1/restorations/{id}/result")).Expect(200);
        }

        using var process = Process.GetProcessById(server.Silo.Process.Id);
        Console.WriteLine($"The small job took {smallSeconds:F0} s, and the burst {clock.Elapsed.TotalSeconds:F0} s");
        return Target.AtMost("The server's peak over its limit", (double)process.PeakWorkingSet64 / Limit, 1)
            & Target.AtMost(
                "The small job's time over a large one's",
                smallSeconds / (clock.Elapsed.TotalSeconds / ids.Count),
                0.5
            );
    }

    private static byte[] Picture(int side)
    {
        TorchRuntime.UseThreads(1);
        return ImageFile.Write(
            new(Photographs.Mosaic(side, side, new(SyntheticKernels.Line(15, 30)), 3)),
            ImageFormat.Png
        );
    }

    private static async Task<long> Estimate(string input, string[] flags)
    {
        var inputs = new InputSet(new LocalFiles(""));
        string? TextOf(string key) => flags.SkipWhile(flag => flag != $"--{key}").ElementAtOrDefault(1);
        var job = new RestoreRequest(TextOf, "--", inputs).ForImage(new("input", input));
        var sizes = new SolveSizes((hash, _) => Task.FromResult(inputs.Contents[hash]()));
        var need = await sizes.Estimate(job.SpecOf(job.CellAt(0))!);
        return need.Device + need.Host;
    }
}
