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

internal sealed record DrillResult(IReadOnlyList<Incident> Incidents, int Rows, int ResumedRows, TenantResult Tenants);

/// <summary>
/// Strikes a cluster of two workers and a coordinator while it runs sweeps with no client attached, and while tenants
/// use its API. Every row and image must equal an undisturbed run's.
/// </summary>
internal sealed class FaultDrill : IDisposable
{
    /// <summary>Outages take these lengths in turn. The first outlasts the silos' timeouts.</summary>
    private static readonly int[] OutageSeconds = [30, 1, 3, 6, 2];

    private readonly Scratch files = new();
    private readonly LiveCluster cluster;
    private readonly List<Incident> incidents = [];
    private readonly DrillTenants tenants;
    private readonly Action<string> report;
    private SiloProcess? coordinator;
    private int outages;

    public FaultDrill(Action<string> report, IClusterStorage? storage = null)
    {
        this.report = report;
        cluster = new(storage);
        tenants = new(cluster);
    }

    public async Task<DrillResult> Run(IEnumerable<Fault> faults, int seed)
    {
        await cluster.Storage.Start();
        await tenants.Add();
        await Replenish();
        var pending = new Queue<Fault>(faults);
        var random = SeededRandom.From($"drill {seed}");
        List<Dictionary<string, string>> rows = [];
        for (var round = 0; pending.Count > 0; round++)
        {
            var sweep = WriteSweep(seed: (1000 * seed) + round);
            var id = await cluster.Submit("sweep", sweep);
            await StrikeWhileRunning(id, pending, random);
            await cluster.Until("the sweep ends", entry => IsEnd(entry, id));
            await tenants.Finish();
            rows.AddRange(await Verify(sweep, id));
        }

        Assert.DoesNotContain(
            cluster.Log.Where(entry => entry.Says(" ended: ")).CountBy(entry => entry.State!.Reconstruction!),
            reconstruction => reconstruction.Value > 1
        );
        return new(incidents, rows.Count, rows.Count(row => row["resumed_at"] != ""), await tenants.Verify());
    }

    public void Dispose()
    {
        cluster.Dispose();
        files.Dispose();
    }

    private static bool IsEnd(LogEntry entry, string id) => entry.Says($"Sweep {id} is Completed");

    private async Task StrikeWhileRunning(string id, Queue<Fault> pending, SeededRandom random)
    {
        while (pending.Count > 0)
        {
            tenants.Begin(random);
            await Task.Delay(random.Below(1000));
            var since = DateTimeOffset.UtcNow;
            var busy = await cluster.Until("a checkpoint is saved", entry =>
                IsEnd(entry, id) || (entry.Timestamp > since && entry.Says("saved a checkpoint"))
            );
            if (IsEnd(busy, id))
            {
                return;
            }

            var incident = await Strike(pending.Dequeue(), busy.Silo, id);
            incidents.Add(incident);
            report(
                $"{incidents.Count, 3}. {incident.Fault, -14} moving again after {incident.Recovery.TotalSeconds:F1} s"
            );
            await Replenish();
        }
    }

    /// <summary>
    /// Long solves to strike in, among enough short ones to move the sweep's window and fill a page of its results.
    /// </summary>
    private string WriteSweep(int seed)
    {
        Assert.All(Enumerable.Range(0, 8), image => files.Write($"images/{image}.png", Samples.Png(48, 48, image)));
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
              - { method: pgd, max-iterations: [1, 2], alpha: [0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6] }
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

        await tenants.FindSilos();
    }

    private async Task<Incident> Strike(Fault fault, string busySilo, string id)
    {
        string Holder(string words) => cluster.Log.Last(entry => entry.Says(words)).Silo;
        var scheduler = Holder("holds the scheduler");
        var sweep = Holder($"coordinates sweep {id}");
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
        var interrupted = victims.Select(silo => InterruptedOn(silo, struck)).OfType<string>();
        List<string> awaited =
        [
            "starts attempt",
            .. interrupted.Select(key => $"Reconstruction {key} starts"),
            .. victims.Where(silo => silo.Name == sweep).Select(_ => $"coordinates sweep {id}"),
        ];
        var recovered = struck;
        foreach (var words in awaited)
        {
            var entry = await cluster.Until($"a silo logs '{words}' after {fault}", entry =>
                IsEnd(entry, id) || (entry.Timestamp > struck && entry.Says(words))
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

    /// <summary>The reconstruction that the silo was running, unless it had handed it on.</summary>
    private string? InterruptedOn(SiloProcess silo, DateTimeOffset struck)
    {
        var last = silo.Log.LastOrDefault(entry => entry.Says(" starts attempt ") || entry.Says(" ended: "));
        if (last?.State?.Reconstruction is not { } key || last.Says(" ended: "))
        {
            return null;
        }

        var isHandedOn = cluster.Log.Any(entry =>
            entry.Timestamp > last.Timestamp && entry.Timestamp < struck && entry.Says($"Reconstruction {key} starts")
        );
        return isHandedOn ? null : key;
    }

    private Task WaitOutOutage()
    {
        var seconds = OutageSeconds[outages % OutageSeconds.Length];
        outages++;
        return Task.Delay(TimeSpan.FromSeconds(seconds));
    }

    /// <returns>The moment from which recovery is counted.</returns>
    private async Task<DateTimeOffset> Inflict(Fault fault, List<SiloProcess> victims)
    {
        var now = DateTimeOffset.UtcNow;
        switch (fault)
        {
            case Fault.StopStorage:
                await cluster.Storage.Stop();
                await WaitOutOutage();
                await cluster.Storage.Start();
                return DateTimeOffset.UtcNow;
            case Fault.FreezeStorage:
                cluster.Storage.Send(Signal.Freeze);
                await WaitOutOutage();
                cluster.Storage.Send(Signal.Continue);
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
        Assert.Equal(SweepFolders.Contents(expected), SweepFolders.Contents(actual));
        var rows = Csv.Read(Path.Combine(actual, "results.csv"));
        Assert.Contains(cluster.Log, entry => entry.Says($"Sweep {id} is Completed: {rows.Count} completed, 0 failed"));
        return rows;
    }
}
