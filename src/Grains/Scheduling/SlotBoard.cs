using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// What the scheduler knows of the silos: their last reports, the slots that wait, and the assignments that slots hold.
/// </summary>
internal sealed class SlotBoard
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(10);

    private readonly Dictionary<string, SiloReport> reports = [];
    private readonly Dictionary<string, long> lastHeard = [];
    private readonly Dictionary<SlotId, Assignment> held = [];
    private readonly Dictionary<SlotId, Assignment> promised = [];
    private readonly OrderedDictionary<SlotId, (SlotStatus Status, TaskCompletionSource<Assignment?> Reply)> waiting =
    [];

    public IReadOnlyList<SiloReport> Silos => [.. reports.Values.OrderBy(silo => silo.Name, StringComparer.Ordinal)];

    public IEnumerable<SlotStatus> Slots => reports.Values.SelectMany(silo => silo.Slots);

    /// <summary>The assignments that occupy slots.</summary>
    public IEnumerable<Assignment> Held => held.Values;

    public IEnumerable<Assignment> Promised => promised.Values;

    /// <summary>The held assignments once the slots that are yielding have changed hands.</summary>
    public IEnumerable<Assignment> Due => held.Select(pair => promised.GetValueOrDefault(pair.Key, pair.Value));

    /// <summary>Also tells a new scheduler what its predecessor handed out.</summary>
    public void Hold(SlotId slot, Assignment assignment) => held[slot] = assignment;

    public Assignment? HeldBy(SlotId slot) => held.GetValueOrDefault(slot);

    public bool Knows(string silo) => lastHeard.ContainsKey(silo);

    /// <summary>As its silo last reported it, if it has.</summary>
    public SlotStatus? StatusOf(SlotId slot) =>
        reports.GetValueOrDefault(slot.Silo)?.Slots.ElementAtOrDefault(slot.Index);

    /// <summary>Frees a slot that did not start its assignment. Whatever was set aside for it is offered again by its sweep.</summary>
    public void Release(SlotId slot)
    {
        held.Remove(slot);
        promised.Remove(slot);
    }

    public bool IsYielding(SlotId slot) => promised.ContainsKey(slot);

    /// <summary>
    /// Sets an assignment aside for a slot that is about to yield, so that no second slot yields for it.
    /// </summary>
    public void Promise(SlotId slot, Assignment assignment) => promised[slot] = assignment;

    /// <summary>Null unless the slot has yielded.</summary>
    public (Assignment Paused, Assignment Next)? ChangeHands(SlotId slot)
    {
        if (!promised.Remove(slot, out var next))
        {
            return null;
        }

        var paused = held[slot];
        held[slot] = next;
        return (paused, next);
    }

    public HashSet<int> HeldCells(string sweep) =>
        [
            .. held
                .Values.Concat(promised.Values)
                .Where(assignment => assignment.Sweep == sweep)
                .Select(assignment => assignment.Cell),
        ];

    public void Report(SiloReport silo)
    {
        reports[silo.Address] = silo;
        lastHeard[silo.Address] = Stopwatch.GetTimestamp();
    }

    public Task<Assignment?> Wait(SlotId slot, SlotStatus status)
    {
        lastHeard[slot.Silo] = Stopwatch.GetTimestamp();
        held.Remove(slot);
        StopWaiting(slot);
        var reply = new TaskCompletionSource<Assignment?>(TaskCreationOptions.RunContinuationsAsynchronously);
        waiting[slot] = (status, reply);
        return reply.Task;
    }

    public void StopWaiting(SlotId slot)
    {
        if (waiting.Remove(slot, out var wait))
        {
            wait.Reply.SetResult(null);
        }
    }

    /// <summary>Offers an assignment to each waiting slot, longest waiting first.</summary>
    public void Fill(Func<SlotId, SlotStatus, Assignment?> next)
    {
        foreach (var (slot, (status, reply)) in waiting.ToList())
        {
            if (next(slot, status) is { } assignment)
            {
                waiting.Remove(slot);
                held[slot] = assignment;
                reply.SetResult(assignment);
            }
        }
    }

    /// <summary>Its assignments become untracked, so their sweeps offer them again.</summary>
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

    public void RemoveSilentSilos()
    {
        var silent = lastHeard.Keys.Where(silo => Stopwatch.GetElapsedTime(lastHeard[silo]) > Silence).ToList();
        silent.ForEach(Remove);
    }
}
