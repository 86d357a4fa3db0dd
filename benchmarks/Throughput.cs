using System.Diagnostics;
using Pnp.Client;
using Pnp.Formats;
using Pnp.Requests;
using Pnp.Restoration;
using Pnp.Silo;
using Pnp.Storage;
using TorchSharp;

namespace Pnp.Benchmarks;

/// <summary>Deblurs the example's 256×256 photographs by PnP-LBFGS with one thread a slot. The two sides of a ratio take turns.</summary>
internal static class Throughput
{
    private const int Rounds = 3;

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
            var bare = SolveBare(
                await Task.WhenAll(
                    Enumerable
                        .Range(0, sweep.Count)
                        .Select(cell => ProblemInputs.Fetch(sweep.SpecOf(sweep.CellAt(cell))!, storage.Blobs))
                )
            );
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

    public static async Task<bool> Scaling()
    {
        using var files = new Scratch();
        using var cluster = new LiveCluster();
        await cluster.Storage.Start();
        await cluster.Add("--slots", "1").Ready();
        var seed = 0;
        async Task<(double Wall, double Solver)> Seconds(int kernels)
        {
            var id = await cluster.Submit("sweep", WriteSweep(files, seed++, kernels));
            var end = await cluster.Until("the sweep ends", entry => entry.Says($"Sweep {id} is Completed"));
            (await cluster.Run("jobs", "fetch", id, "-o", files[id])).Expect(0);
            var start = cluster.Log.First(entry => entry.Says($"Sweep {id} is Running"));
            return (
                (end.Timestamp - start.Timestamp).TotalSeconds,
                Csv.Read(files[$"{id}/results.csv"]).Sum(row => double.Parse(row["seconds"]))
            );
        }

        List<double> ratios = [];
        for (var round = 0; round < Rounds; round++)
        {
            var second = cluster.Add("--slots", "1");
            await second.Ready();
            // A short sweep first, so that neither silo is timed while it loads and compiles.
            await Seconds(kernels: 1);
            var two = await Seconds(kernels: 3);
            second.Process.Send(Signal.Terminate);
            await second.Process.Finish();
            var one = await Seconds(kernels: 3);
            // Solver time is the same work on both sides, so its growth is the machine's cores slowing each other, not the cluster.
            Console.WriteLine(
                $"one silo {one.Wall:F1} s, slot {one.Solver / one.Wall:P0} busy; two silos {two.Wall:F1} s, slots {two.Solver / two.Wall / 2:P0} busy; "
                    + $"solver time {two.Solver / one.Solver:F2}×"
            );
            ratios.Add(one.Wall / two.Wall);
        }

        return Target.AtLeast("Throughput of two silos over one, median", ratios.Median(), 1.7);
    }

    private static string WriteSweep(Scratch files, int seed, int kernels) =>
        files.Write(
            "sweep.yaml",
            $$"""
            images: '{{Repository.File("examples/photos")}}'
            kernels: [{{string.Join(", ", Enumerable.Range(1, kernels).Select(number => $"shake:{number}"))}}]
            noise: 7.65
            seed: {{seed}}
            methods: { method: lbfgs, max-iterations: 25, stop: none }
            """
        );

    /// <summary>Times the solver alone: the problems and the model are ready before the clock starts.</summary>
    private static TimeSpan SolveBare(ProblemInputs[] jobs)
    {
        TorchRuntime.UseThreads(1);
        var model = Model.BuiltIn;
        using var denoiser = model.Load(torch.CPU);
        var problems = Array.ConvertAll(jobs, job =>
            (Problem: job.Decode().Problem.Planes[0] with { Truth = null }, job.Spec.Options)
        );
        var clock = Stopwatch.StartNew();
        foreach (var (problem, options) in problems)
        {
            using var solver = new Solver(problem, options, model, denoiser, torch.CPU);
            solver.Run();
        }

        return clock.Elapsed;
    }
}
