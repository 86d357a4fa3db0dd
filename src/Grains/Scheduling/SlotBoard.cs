using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>What the scheduler knows of the silos: their last reports, the slots that wait for work, and the jobs that slots hold.</summary>
internal sealed class SlotBoard
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(10);

    private readonly Dictionary<string, SiloReport> reports = [];
    private readonly Dictionary<string, long> lastHeard = [];
    private readonly Dictionary<SlotId, Job> held = [];
    private readonly Dictionary<SlotId, Job> promised = [];
    private readonly OrderedDictionary<SlotId, (DeviceKind Kind, TaskCompletionSource<Job?> Reply)> waiting = [];

    public IReadOnlyList<SiloReport> Silos => [.. reports.Values.OrderBy(silo => silo.Name, StringComparer.Ordinal)];

    public IEnumerable<SlotStatus> Slots => reports.Values.SelectMany(silo => silo.Slots);

    /// <summary>The jobs that occupy slots.</summary>
    public IEnumerable<Job> Held => held.Values;

    public IEnumerable<Job> Promised => promised.Values;

    /// <summary>The held jobs once the slots that are yielding have changed hands.</summary>
    public IEnumerable<Job> Due => held.Select(pair => promised.GetValueOrDefault(pair.Key, pair.Value));

    /// <summary>Also tells a new scheduler what its predecessor handed out.</summary>
    public void Hold(SlotId slot, Job job) => held[slot] = job;

    public bool IsYielding(SlotId slot) => promised.ContainsKey(slot);

    /// <summary>Sets a job aside for a slot that is about to yield, so that no second slot yields for it.</summary>
    public void Promise(SlotId slot, Job job) => promised[slot] = job;

    /// <summary>Null unless the slot has yielded.</summary>
    public (Job Paused, Job Next)? ChangeHands(SlotId slot)
    {
        if (!promised.Remove(slot, out var next))
        {
            return null;
        }

        (var paused, held[slot]) = (held[slot], next);
        return (paused, next);
    }

    public HashSet<int> HeldCells(string sweep) =>
        [.. held.Values.Concat(promised.Values).Where(job => job.Sweep == sweep).Select(job => job.Cell)];

    public void Report(SiloReport silo) =>
        (reports[silo.Address], lastHeard[silo.Address]) = (silo, Stopwatch.GetTimestamp());

    public Task<Job?> Wait(SlotId slot, DeviceKind kind)
    {
        lastHeard[slot.Silo] = Stopwatch.GetTimestamp();
        held.Remove(slot);
        StopWaiting(slot);
        return (waiting[slot] = (kind, new(TaskCreationOptions.RunContinuationsAsynchronously))).Reply.Task;
    }

    public void StopWaiting(SlotId slot)
    {
        if (waiting.Remove(slot, out var wait))
        {
            wait.Reply.SetResult(null);
        }
    }

    /// <summary>Offers work to each waiting slot, longest waiting first.</summary>
    public void Fill(Func<DeviceKind, Job?> next)
    {
        foreach (var (slot, (kind, reply)) in waiting.ToList())
        {
            if (next(kind) is { } job)
            {
                waiting.Remove(slot);
                reply.SetResult(held[slot] = job);
            }
        }
    }

    /// <summary>Its jobs become untracked, so their sweeps offer them again.</summary>
    public void Remove(string silo)
    {
        reports.Remove(silo);
        lastHeard.Remove(silo);
        foreach (var slot in held.Keys.Concat(waiting.Keys).Where(slot => slot.Silo == silo).ToList())
        {
            held.Remove(slot);
            promised.Remove(slot);
            StopWaiting(slot);
        }
    }

    public void RemoveSilentSilos() =>
        lastHeard
            .Where(pair => Stopwatch.GetElapsedTime(pair.Value) > Silence)
            .Select(pair => pair.Key)
            .ToList()
            .ForEach(Remove);
}
