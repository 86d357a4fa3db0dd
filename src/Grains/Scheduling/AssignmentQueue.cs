using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// The waiting assignments. A tenant's sweeps take turns, so a small one is not stuck behind a large one.
/// </summary>
internal sealed class AssignmentQueue
{
    private readonly List<Line> lines = [];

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

    /// <summary>The tenants that have an assignment for one of these kinds of slot.</summary>
    public IEnumerable<string> Tenants(IReadOnlyCollection<DeviceKind> slots) =>
        lines
            .Where(line => line.Assignments.Count > 0 && slots.Any(slot => CanRun(line.Device, slot)))
            .Select(line => line.Tenant)
            .Distinct();

    public bool Contains(string sweep, int cell) =>
        lines.Find(line => line.Sweep == sweep)?.Assignments.ContainsKey(cell) ?? false;

    public void Remove(string sweep) => lines.RemoveAll(line => line.Sweep == sweep);

    /// <summary>
    /// The lowest cell of the tenant's next sweep that this kind of slot can run, so an interrupted solve goes on
    /// first.
    /// </summary>
    public (Assignment Assignment, TimeSpan Waited) Take(string tenant, DeviceKind slot)
    {
        var line = lines.First(line =>
            line.Tenant == tenant && line.Assignments.Count > 0 && CanRun(line.Device, slot)
        );
        line.HasRun = true;
        var (cell, (assignment, since)) = line.Assignments.First();
        line.Assignments.Remove(cell);
        lines.Remove(line);
        lines.Add(line);
        return (assignment, Stopwatch.GetElapsedTime(since));
    }

    private sealed class Line(string sweep, string tenant)
    {
        public string Sweep => sweep;

        public string Tenant => tenant;

        public bool HasRun { get; set; }

        public DeviceKind Device { get; set; }

        public SortedDictionary<int, (Assignment Assignment, long Since)> Assignments { get; } = [];
    }
}
