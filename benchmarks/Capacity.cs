using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Pnp.Connection;
using Pnp.Grains;

namespace Pnp.Benchmarks;

/// <summary>The cost of one job to the parts that a cluster has only one of. It has no target: the docs work out the limits from it.</summary>
internal static class Capacity
{
    private const int Jobs = 1000;
    private const int Handovers = 20_000;
    private const int Slots = 50;

    public static async Task<bool> Run()
    {
        using var files = new Scratch();
        using var cluster = new LiveCluster();
        await cluster.Storage.Start();
        var coordinator = cluster.Add("--slots", "0");
        await coordinator.Ready();
        await cluster.Until("the coordinator holds the scheduler", entry => entry.Says("holds the scheduler"));
        using var process = Process.GetProcessById(coordinator.Process.Id);
        await MeasureScheduler(cluster, process);

        // Submitted before the worker joins, so that the sweep lives on the coordinator too.
        var id = await cluster.Submit("sweep", Growth.WriteTinySweep(files, Jobs));
        await cluster.Add("--slots", "1").Ready();
        var before = Requests(cluster);
        var busy = process.TotalProcessorTime;
        var since = DateTimeOffset.UtcNow;
        await cluster.Until("the sweep ends", entry => entry.Says($"Sweep {id} is Completed"));
        var done = cluster.Log.Count(entry => entry.Timestamp > since && entry.Says(" ended: "));
        Console.WriteLine(
            $"Sweep and scheduler together: {(process.TotalProcessorTime - busy).TotalMilliseconds / done:F2} ms of CPU a job"
        );
        Console.WriteLine($"Storage: {(double)(Requests(cluster) - before) / done:F1} blob requests a job");
        Console.WriteLine($"A slot: {(DateTimeOffset.UtcNow - since).TotalMilliseconds / done:F0} ms a job");
        return true;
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
                    .Select(slot => scheduler.Take(new("benchmark", slot), new(DeviceKind.Cpu, "cpu", null)))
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
