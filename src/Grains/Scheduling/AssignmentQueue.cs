using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// The waiting assignments. A tenant's sweeps take turns, so a small one is not stuck behind a large one.
/// An assignment that a slot fetches ahead is only earmarked: it stays queued, and goes to any slot that would idle.
/// </summary>
internal sealed class AssignmentQueue
{
    private readonly List<Line> lines = [];
    private readonly Dictionary<SlotId, Entry> earmarks = [];

    /// <summary>Whether a slot could ever run this assignment, which asks for this kind of device.</summary>
    public delegate bool Suits(Assignment assignment, DeviceKind device);

    public bool IsEmpty => lines.TrueForAll(line => line.Entries.Count == 0);

    public static bool CanRun(DeviceKind wanted, DeviceKind slot) => wanted == DeviceKind.Auto || wanted == slot;

    public void Add(Assignment assignment, DeviceKind device)
    {
        var line = lines.Find(other => other.Sweep == assignment.Sweep);
        if (line is null)
        {
            line = new(assignment.Sweep, FairShares.TenantOf(assignment));
            // Behind the others that have had no turn yet, so that single restorations go in the order in which they
            // came.
            lines.Insert(lines.FindLastIndex(other => !other.HasRun) + 1, line);
        }

        line.Device = device;
        line.Entries.TryAdd(assignment.Cell, new(assignment));
    }

    /// <summary>An assignment that a slot had no room for gets back the turn that it did not use.</summary>
    public void PutBack(Assignment assignment, DeviceKind device)
    {
        Add(assignment, device);
        var line = lines.First(other => other.Sweep == assignment.Sweep);
        // So that later sweeps line up behind it.
        line.HasRun = false;
        lines.Remove(line);
        lines.Insert(0, line);
    }

    /// <summary>The tenants that have a suitable assignment.</summary>
    public IEnumerable<string> Tenants(Suits suits, SlotId? slot = null) =>
        lines.Where(line => line.HasNext(suits, slot)).Select(line => line.Tenant).Distinct();

    public bool Contains(string sweep, int cell) => LineOf(sweep)?.Entries.ContainsKey(cell) ?? false;

    public void Remove(string sweep)
    {
        lines.RemoveAll(line => line.Sweep == sweep);
        DropEarmarks((_, assignment) => assignment.Sweep == sweep);
    }

    /// <summary>Null if none of the sweep's cells waits.</summary>
    public Assignment? NextOf(string sweep) => LineOf(sweep)?.NextFor(slot: null);

    /// <summary>The next of the tenant's first suitable sweep.</summary>
    public Assignment NextOf(string tenant, Suits suits, SlotId? slot = null) =>
        lines.First(line => line.Tenant == tenant && line.HasNext(suits, slot)).NextFor(slot)!;

    /// <returns>How long it has waited.</returns>
    public TimeSpan Take(Assignment assignment)
    {
        var line = lines.First(other => other.Sweep == assignment.Sweep);
        var entry = line.Entries[assignment.Cell];
        line.HasRun = true;
        line.Entries.Remove(assignment.Cell);
        if (entry.EarmarkedFor is { } slot)
        {
            earmarks.Remove(slot);
        }

        lines.Remove(line);
        lines.Add(line);
        return Stopwatch.GetElapsedTime(entry.Since);
    }

    /// <summary>The slot's earmarked assignment. If it has none, this sweep's next becomes that.</summary>
    public Assignment? Earmark(SlotId slot, string sweep)
    {
        if (earmarks.TryGetValue(slot, out var earlier))
        {
            return earlier.Assignment;
        }

        // Never one that waits for memory, or other slots would pass it and take the room.
        var next = LineOf(sweep)?.Entries.Values.FirstOrDefault(entry => entry.EarmarkedFor is null);
        if (next is not { Assignment.Need: null })
        {
            return null;
        }

        next.EarmarkedFor = slot;
        earmarks[slot] = next;
        return next.Assignment;
    }

    public void DropEarmarks(Func<SlotId, Assignment, bool> isVoid)
    {
        foreach (var (slot, entry) in earmarks.Where(pair => isVoid(pair.Key, pair.Value.Assignment)).ToList())
        {
            entry.EarmarkedFor = null;
            earmarks.Remove(slot);
        }
    }

    private Line? LineOf(string sweep) => lines.Find(line => line.Sweep == sweep);

    private sealed class Entry(Assignment assignment)
    {
        public Assignment Assignment => assignment;

        public long Since { get; } = Stopwatch.GetTimestamp();

        public SlotId? EarmarkedFor { get; set; }
    }

    private sealed class Line(string sweep, string tenant)
    {
        public string Sweep => sweep;

        public string Tenant => tenant;

        public bool HasRun { get; set; }

        public DeviceKind Device { get; set; }

        public SortedList<int, Entry> Entries { get; } = [];

        /// <summary>
        /// The lowest cell, so that an interrupted solve goes on first. Other slots' earmarks come last.
        /// </summary>
        public Assignment? NextFor(SlotId? slot)
        {
            var free = Entries.Values.FirstOrDefault(entry => entry.EarmarkedFor is null || entry.EarmarkedFor == slot);
            return (free ?? Entries.Values.FirstOrDefault())?.Assignment;
        }

        public bool HasNext(Suits suits, SlotId? slot) => NextFor(slot) is { } next && suits(next, Device);
    }
}
