using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Pnp.Connection;
using Pnp.Grains;
using Pnp.Silo;

namespace Pnp.Benchmarks;

/// <summary>The cost of one job to the parts that a cluster has only one of. The docs work out the limits from it.</summary>
internal static class Capacity
{
    private const int WarmUpJobs = 10_000;
    private const int PretendJobs = 20_000;
    private const int PretendSlots = 256;
    private const int RealJobs = 1000;
    private const int RealSlots = 8;
    private const int Handovers = 20_000;
    private const int Slots = 50;

    private static readonly TimeSpan GpuSolve = TimeSpan.FromSeconds(0.2);

    /// <param name="postgresBlobs">Null means Azurite.</param>
    public static async Task<bool> Run(BlobsIn? postgresBlobs)
    {
        using var cluster = new LiveCluster(postgresBlobs is { } blobs ? new PostgresBackEnd(blobs) : null);
        await cluster.Storage.Start();
        var coordinator = cluster.Add("--slots", "0");
        await coordinator.Ready();
        await cluster.Until("the coordinator holds the scheduler", entry => entry.Says("holds the scheduler"));
        using var process = Process.GetProcessById(coordinator.Process.Id);
        await MeasureScheduler(cluster, process);

        var milliseconds = await MeasureAtFullRate(cluster, process);
        await MeasureWithRealWorker(cluster, process);
        return Target.AtMost("The coordinator's CPU for each job at full rate, ms", milliseconds, 1);
    }

    private static async Task<double> MeasureAtFullRate(LiveCluster cluster, Process coordinator)
    {
        var id = await Submit(cluster, WarmUpJobs + PretendJobs, seed: 0);
        var account = ClusterLink.Account(cluster.Storage.Connection);
        using var storage = await account.Open(patient: true, CancellationToken.None);
        using var worker = new PretendWorker(storage, PretendSlots, GpuSolve);
        await using var silo = await EmbeddedSilo.Start(worker, worker, _ => { });
        await Eventually.True("the coordinator is warm", () => worker.Solved >= WarmUpJobs);
        return await MeasureRest($"{PretendSlots} pretend slots", cluster, coordinator, id, () => worker.Solved);
    }

    /// <summary>One machine allows only a low rate, at which the coordinator's timers and wake-ups weigh on each job.</summary>
    private static async Task MeasureWithRealWorker(LiveCluster cluster, Process coordinator)
    {
        var id = await Submit(cluster, RealJobs, seed: 1);
        var before = Requests(cluster);
        var worker = cluster.Add("--slots", $"{RealSlots}");
        await worker.Ready();
        int Solved() => worker.Log.Count(entry => entry.Says(" ended: "));
        await MeasureRest($"{RealSlots} real slots", cluster, coordinator, id, Solved);
        if (cluster.Storage is Azurite)
        {
            Console.WriteLine($"Storage: {(double)(Requests(cluster) - before) / RealJobs:F1} blob requests a job");
        }
    }

    /// <summary>Call it while there is no worker, so that the sweep lives on the coordinator too.</summary>
    private static async Task<string> Submit(LiveCluster cluster, int jobs, int seed)
    {
        using var files = new Scratch();
        return await cluster.Submit("sweep", Growth.WriteTinySweep(files, jobs, seed));
    }

    /// <returns>All the CPU time of the coordinator's process until the sweep ends, in milliseconds a job.</returns>
    private static async Task<double> MeasureRest(
        string worker,
        LiveCluster cluster,
        Process coordinator,
        string sweep,
        Func<int> solved
    )
    {
        var solvedBefore = solved();
        var busyBefore = coordinator.TotalProcessorTime;
        var clock = Stopwatch.StartNew();
        await cluster.Until("the sweep ends", entry => entry.Says($"Sweep {sweep} is Completed"));
        var jobs = solved() - solvedBefore;
        var milliseconds = (coordinator.TotalProcessorTime - busyBefore).TotalMilliseconds / jobs;
        var rate = jobs / clock.Elapsed.TotalSeconds;
        Console.WriteLine(
            $"{worker}: {jobs} jobs, {rate:F0} a second, {milliseconds:F2} ms of the coordinator's CPU each"
        );
        return milliseconds;
    }

    private static int Requests(LiveCluster cluster) =>
        cluster
            .Storage.Process.Output.Split('\n')
            .Count(line => line.Contains("/devstoreaccount1/pnp-", StringComparison.Ordinal));

    /// <summary>This process plays the sweep and the slots, over the network, and only the silo's CPU time counts.</summary>
    private static async Task MeasureScheduler(LiveCluster cluster, Process silo)
    {
        await using var client = await ClusterLink.Open(
            ClusterLink.Account(cluster.Storage.Connection),
            null,
            CancellationToken.None
        );
        var scheduler = client.Services.GetRequiredService<IGrainFactory>().Scheduler();
        var hash = ContentHash.Of([]);
        var assignment = new Assignment(
            "benchmark",
            Guid.Empty,
            0,
            new(hash, hash, 1, 5, Boundary.Circular, hash, new(), new(256, 0, 5, Boundary.Circular)),
            Keep.Trace
        );
        async Task<double> Milliseconds(Func<int, Task> round)
        {
            // The first half warms the silo up.
            var busy = TimeSpan.Zero;
            for (var first = -Handovers; first < Handovers; first += Slots)
            {
                busy = first == 0 ? silo.TotalProcessorTime : busy;
                await round(first);
            }

            return (silo.TotalProcessorTime - busy).TotalMilliseconds / Handovers;
        }

        var handover = await Milliseconds(async first =>
        {
            await scheduler.Offer(
                [.. Enumerable.Range(first, Slots).Select(cell => assignment with { Cell = cell })],
                DeviceKind.Auto
            );
            await Task.WhenAll(
                Enumerable
                    .Range(0, Slots)
                    .Select(slot =>
                        scheduler.Take(new("benchmark", slot), new(DeviceKind.Cpu, "cpu", null), hasSolved: false)
                    )
            );
        });
        var report = new SiloReport(
            "benchmark",
            "benchmark",
            [.. Enumerable.Repeat(new SlotStatus(DeviceKind.Cuda, "cuda:0", new("benchmark", 1, 1, 100, 25)), 8)]
        );
        var heartbeat = await Milliseconds(_ =>
            Task.WhenAll(Enumerable.Range(0, Slots).Select(_ => scheduler.Heartbeat(report)))
        );
        Console.WriteLine($"Scheduler: {handover:F3} ms of CPU a job, {heartbeat:F3} ms a heartbeat of 8 slots");
        await scheduler.Leave("benchmark");
    }
}
