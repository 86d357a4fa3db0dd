using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// The waiting assignments. A tenant's sweeps take turns, so a small one is not stuck behind a large one.
/// </summary>
internal sealed class AssignmentQueue
{
    private readonly List<Line> lines = [];

    /// <summary>Whether a slot could ever run this assignment, which asks for this kind of device.</summary>
    public delegate bool Suits(Assignment assignment, DeviceKind device);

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
        line.Assignments.TryAdd(assignment.Cell, (assignment, Stopwatch.GetTimestamp()));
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
    public IEnumerable<string> Tenants(Suits suits) =>
        lines.Where(line => line.HasNext(suits)).Select(line => line.Tenant).Distinct();

    public bool Contains(string sweep, int cell) =>
        lines.Find(line => line.Sweep == sweep)?.Assignments.ContainsKey(cell) ?? false;

    public void Remove(string sweep) => lines.RemoveAll(line => line.Sweep == sweep);

    /// <summary>A sweep's lowest cell, so that an interrupted solve goes on first. Null if none waits.</summary>
    public Assignment? NextOf(string sweep) => lines.Find(line => line.Sweep == sweep)?.Next;

    /// <summary>The next of the tenant's first suitable sweep.</summary>
    public Assignment NextOf(string tenant, Suits suits) =>
        lines.First(line => line.Tenant == tenant && line.HasNext(suits)).Next!;

    /// <returns>How long it has waited.</returns>
    public TimeSpan Take(Assignment assignment)
    {
        var line = lines.First(other => other.Sweep == assignment.Sweep);
        line.HasRun = true;
        line.Assignments.Remove(assignment.Cell, out var entry);
        lines.Remove(line);
        lines.Add(line);
        return Stopwatch.GetElapsedTime(entry.Since);
    }

    private sealed class Line(string sweep, string tenant)
    {
        public string Sweep => sweep;

        public string Tenant => tenant;

        public bool HasRun { get; set; }

        public DeviceKind Device { get; set; }

        public SortedList<int, (Assignment Assignment, long Since)> Assignments { get; } = [];

        public Assignment? Next => Assignments.Count == 0 ? null : Assignments.GetValueAtIndex(0).Assignment;

        public bool HasNext(Suits suits) => Next is { } next && suits(next, Device);
    }
}
