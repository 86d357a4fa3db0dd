namespace Pnp.Testing;

internal enum Fault
{
    KillWorker,
    KillScheduler,
    KillSweep,
    Freeze,
    Terminate,
    KillAll,
    StopStorage,
    FreezeStorage,
}

/// <param name="Recovery">From the fault, or the end of an outage, until all that it interrupted is running again.</param>
internal sealed record Incident(Fault Fault, TimeSpan Recovery);

internal sealed record DrillResult(IReadOnlyList<Incident> Incidents, int Rows, int ResumedRows);

/// <summary>
/// Strikes a cluster of two workers and a coordinator while it runs sweeps with no client attached, and requires every row and
/// image to equal an undisturbed run's.
/// </summary>
internal sealed class FaultDrill(Action<string> report) : IDisposable
{
    private static readonly TimeSpan Outage = TimeSpan.FromSeconds(30);

    private readonly Scratch files = new();
    private readonly LiveCluster cluster = new();
    private SiloProcess? coordinator;

    public async Task<DrillResult> Run(IEnumerable<Fault> faults, int seed)
    {
        await cluster.Storage.Start();
        var pending = new Queue<Fault>(faults);
        var random = SeededRandom.From($"drill {seed}");
        var result = new DrillResult([], 0, 0);
        for (var round = 0; pending.Count > 0; round++)
        {
            await Replenish();
            var sweep = WriteSweep(seed: (1000 * seed) + round);
            var id = await cluster.Submit("sweep", sweep);
            bool IsEnd(LogEntry entry) => entry.Says($"Sweep {id} is Completed");
            while (pending.Count > 0)
            {
                await Task.Delay(random.Below(1000));
                var since = DateTimeOffset.UtcNow;
                var busy = await cluster.Until("a checkpoint is saved", entry =>
                    IsEnd(entry) || (entry.Timestamp > since && entry.Says("saved a checkpoint"))
                );
                if (IsEnd(busy))
                {
                    break;
                }

                result = result with
                {
                    Incidents = [.. result.Incidents, await Strike(pending.Dequeue(), busy.Silo, IsEnd)],
                };
                report(
                    $"{result.Incidents.Count, 3}. {result.Incidents[^1].Fault, -14} moving again after {result.Incidents[^1].Recovery.TotalSeconds:F1} s"
                );
                await Replenish();
            }

            await cluster.Until("the sweep ends", IsEnd);
            var rows = await Verify(sweep, id);
            result = result with
            {
                Rows = result.Rows + rows.Count,
                ResumedRows = result.ResumedRows + rows.Count(row => row["resumed_at"] != ""),
            };
        }

        Assert.DoesNotContain(
            cluster.Log.Where(entry => entry.Says(" ended: ")).CountBy(entry => entry.State!.Reconstruction!),
            reconstruction => reconstruction.Value > 1
        );
        return result;
    }

    public void Dispose()
    {
        cluster.Dispose();
        files.Dispose();
    }

    /// <summary>Long solves to strike in, among enough short ones to move the sweep's window and fill a page of its results.</summary>
    private string WriteSweep(int seed)
    {
        Assert.All(Enumerable.Range(0, 8), image => files.Write($"images/{image}.png", Samples.Png(64, 64, image)));
        return files.Write(
            $"{seed}.yaml",
            $$"""
            images: images
            kernels: shake:1
            noise: 7.65
            seed: {{seed}}
            save-images: true
            methods:
              - { method: lbfgs, max-iterations: 60, stop: none, memory: 4 }
              - { method: pgd, max-iterations: [1, 2, 3, 4], alpha: [0.3, 0.4, 0.5, 0.6] }
            """
        );
    }

    private async Task Replenish()
    {
        if (coordinator is null or { Process.HasExited: true })
        {
            coordinator = cluster.Add("--slots", "0");
        }

        while (cluster.Alive.Count < 3)
        {
            cluster.Add("--slots", "1", "--checkpoint-interval", "0.1");
        }

        await Task.WhenAll(cluster.Alive.Select(silo => silo.Ready()));
    }

    private async Task<Incident> Strike(Fault fault, string busySilo, Func<LogEntry, bool> isEnd)
    {
        string Holder(string words) => cluster.Log.Last(entry => entry.Says(words)).Silo;
        var scheduler = Holder("holds the scheduler");
        var sweep = Holder("coordinates sweep");
        var victims = cluster
            .Alive.Where(silo =>
                fault switch
                {
                    Fault.KillAll => true,
                    Fault.KillScheduler => silo.Name == scheduler,
                    Fault.KillSweep => silo.Name == sweep,
                    Fault.StopStorage or Fault.FreezeStorage => false,
                    _ => silo.Name == busySilo,
                }
            )
            .ToList();

        var struck = await Inflict(fault, victims);
        var interrupted = victims
            .Select(silo => silo.Log.LastOrDefault(entry => entry.State?.Reconstruction is not null))
            .Where(entry => entry?.Says(" ended: ") == false);
        List<string> awaited =
        [
            "starts attempt",
            .. interrupted.Select(entry => $"Reconstruction {entry!.State!.Reconstruction} starts"),
            .. victims.Where(silo => silo.Name == sweep).Select(_ => "coordinates sweep"),
        ];
        var recovered = struck;
        foreach (var words in awaited)
        {
            var entry = await cluster.Until($"a silo logs '{words}' after {fault}", entry =>
                isEnd(entry) || (entry.Timestamp > struck && entry.Says(words))
            );
            recovered = entry.Timestamp > recovered ? entry.Timestamp : recovered;
        }

        if (fault == Fault.Freeze)
        {
            await cluster.Until("it is declared dead", entry => entry.Says($"Silo {victims[0].Name} is now Dead"));
            // It wakes in the middle of a solve that has moved on, and must end itself.
            victims.FindAll(silo => !silo.Process.HasExited).ForEach(silo => silo.Process.Send(Signal.Continue));
            await victims[0].Process.Finish();
        }

        return new(fault, recovered - struck);
    }

    /// <returns>The moment from which recovery is counted.</returns>
    private async Task<DateTimeOffset> Inflict(Fault fault, List<SiloProcess> victims)
    {
        var now = DateTimeOffset.UtcNow;
        switch (fault)
        {
            case Fault.StopStorage:
                await cluster.Storage.Stop();
                await Task.Delay(Outage);
                await cluster.Storage.Start();
                return DateTimeOffset.UtcNow;
            case Fault.FreezeStorage:
                cluster.Storage.Process.Send(Signal.Freeze);
                await Task.Delay(Outage);
                cluster.Storage.Process.Send(Signal.Continue);
                return DateTimeOffset.UtcNow;
            case Fault.Freeze:
                victims[0].Process.Send(Signal.Freeze);
                await Task.Delay(200);
                return now;
            case Fault.Terminate:
                victims[0].Process.Send(Signal.Terminate);
                (await victims[0].Process.Finish()).Expect(0);
                return now;
            default:
                victims.ForEach(silo => silo.Process.Send(Signal.Kill));
                await Task.WhenAll(victims.Select(silo => silo.Process.Finish()));
                await (fault == Fault.KillAll ? Replenish() : Task.CompletedTask);
                return now;
        }
    }

    private async Task<List<Dictionary<string, string>>> Verify(string sweep, string id)
    {
        var expected = files[$"{id}-undisturbed"];
        var actual = files[id];
        (await Cli.Run("sweep", sweep, "-o", expected, "--threads", "1")).Expect(0);
        (await cluster.Run("jobs", "fetch", id, "-o", actual)).Expect(0);
        static IEnumerable<string> Images(string folder) =>
            Directory
                .GetFiles(Path.Combine(folder, "images"))
                .Order()
                .Select(path => ContentHash.Of(File.ReadAllBytes(path)));

        Assert.Equal(
            Csv.Results(Path.Combine(expected, "results.csv")),
            Csv.Results(Path.Combine(actual, "results.csv"))
        );
        Assert.Equal(Images(expected), Images(actual));
        var rows = Csv.Read(Path.Combine(actual, "results.csv"));
        Assert.Contains(cluster.Log, entry => entry.Says($"Sweep {id} is Completed: {rows.Count} completed, 0 failed"));
        return rows;
    }
}
