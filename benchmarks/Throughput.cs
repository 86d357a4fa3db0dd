using System.Diagnostics;
using Pnp.Client;
using Pnp.Formats;
using Pnp.Requests;
using Pnp.Silo;
using Pnp.Storage;

namespace Pnp.Benchmarks;

/// <summary>Deblurs the example's 256×256 photographs by PnP-LBFGS with one thread a slot. The two sides of a ratio take turns.</summary>
internal static class Throughput
{
    private const int Rounds = 3;
    private const int Processes = 2;
    private const int ScalingKernels = 4;

    public static async Task<bool> Overhead()
    {
        using var files = new Scratch();
        using var storage = new LocalStorage(files["state"]);
        using var slots = DeviceSlots.Find(new(new(DeviceKind.Cpu), Slots: 1, Threads: 1), storage.Blobs);
        // Far more often than the default, so that every solve pays for checkpoints.
        await using var silo = await EmbeddedSilo.Start(storage, slots, options =>
            options.CheckpointInterval = TimeSpan.FromSeconds(1)
        );
        List<double> shares = [];
        for (var round = 0; round < Rounds; round++)
        {
            var inputs = new InputSet(new LocalFiles(""));
            var sweep = SweepFile.Read("sweep.yaml", InputFile.Read(WriteSweep(files, round, kernels: 1)), inputs);
            await inputs.Upload(silo.Service, CancellationToken.None);
            var bare = BareSweep.Solve(await BareSweep.Prepare(sweep, storage.Blobs));
            var clock = Stopwatch.StartNew();
            var id = await silo.Service.Start(sweep, DeviceKind.Auto);
            await Eventually.True("the sweep ends", async () =>
                (await silo.Service.Status(id)).Totals.Completed == sweep.Count
            );
            Console.WriteLine($"bare {bare.TotalSeconds:F1} s, through grains {clock.Elapsed.TotalSeconds:F1} s");
            shares.Add(bare / clock.Elapsed);
        }

        return Target.AtLeast("Share of the bare solver's throughput, median", shares.Median(), 0.9);
    }

    /// <summary>Bare, silos, silos, bare: a machine that drifts slows both sides alike, and no silo idles by a bare one.</summary>
    public static async Task<bool> Scaling()
    {
        using var files = new Scratch();
        var first = WriteSweep(files, seed: 1, ScalingKernels);
        var second = WriteSweep(files, seed: 2, ScalingKernels);
        var bare = await BareSweep.TimeInProcesses(first, Processes);
        var silos = await TimeOnSilos(files, [first, second]);
        bare += await BareSweep.TimeInProcesses(second, Processes);
        return Target.AtLeast("Two silos' share of two bare solver processes' throughput", bare / silos, 0.95);
    }

    private static async Task<TimeSpan> TimeOnSilos(Scratch files, string[] sweeps)
    {
        // Storage shares the solvers' cores here, so it is a real server and not an emulator in JavaScript.
        using var cluster = new LiveCluster(new PostgresBackEnd(BlobsIn.Folder));
        await cluster.Storage.Start();
        var silos = Enumerable.Range(0, Processes).Select(_ => cluster.Add("--slots", "1")).ToList();
        await Task.WhenAll(silos.Select(silo => silo.Ready()));
        async Task<(string Id, TimeSpan Wall)> Run(string sweep)
        {
            var id = await cluster.Submit("sweep", sweep);
            var end = await cluster.Until("the sweep ends", entry => entry.Says($"Sweep {id} is Completed"));
            var start = cluster.Log.First(entry => entry.Says($"Sweep {id} is Running"));
            return (id, end.Timestamp - start.Timestamp);
        }

        double CpuSeconds() => silos.Sum(silo => CpuSecondsOf(silo.Process));

        // A short sweep first, so that neither silo is timed while it loads and compiles.
        await Run(WriteSweep(files, seed: 0, kernels: 1));
        var total = TimeSpan.Zero;
        foreach (var sweep in sweeps)
        {
            var before = CpuSeconds();
            var (id, wall) = await Run(sweep);
            var cpu = CpuSeconds() - before;
            (await cluster.Run("jobs", "fetch", id, "-o", files[id])).Expect(0);
            var solver = Csv.Read(files[$"{id}/results.csv"]).Sum(row => double.Parse(row["seconds"]));
            Console.WriteLine(
                $"silos: {wall.TotalSeconds:F1} s, {solver / Processes:F1} s in each solver, {cpu:F1} s of CPU"
            );
            total += wall;
        }

        return total;
    }

    private static double CpuSecondsOf(Child child)
    {
        using var process = Process.GetProcessById(child.Id);
        return process.TotalProcessorTime.TotalSeconds;
    }

    private static string WriteSweep(Scratch files, int seed, int kernels) =>
        files.Write(
            $"sweep{seed}.yaml",
            $$"""
            images: '{{Repository.File("examples/photos")}}'
            kernels: [{{string.Join(", ", Enumerable.Range(1, kernels).Select(number => $"shake:{number}"))}}]
            noise: 7.65
            seed: {{seed}}
            methods: { method: lbfgs, max-iterations: 25, stop: none }
            """
        );
}
