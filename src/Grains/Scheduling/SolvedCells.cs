using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// Cells that have left their slots, and whose outcomes are on the way. Their sweeps need not ask after them yet.
/// </summary>
internal sealed class SolvedCells
{
    /// <summary>After this an outcome may be lost, as with its silo.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly Dictionary<string, Dictionary<int, long>> sweeps = [];

    public void Add(Assignment assignment)
    {
        sweeps.TryAdd(assignment.Sweep, []);
        sweeps[assignment.Sweep][assignment.Cell] = Stopwatch.GetTimestamp();
    }

    public IEnumerable<int> Of(string sweep) => sweeps.GetValueOrDefault(sweep)?.Keys ?? Enumerable.Empty<int>();

    /// <summary>Forgets the cells that the sweep has recorded, and those that are overdue.</summary>
    public void Prune(SweepUpdate update)
    {
        if (sweeps.TryGetValue(update.Sweep, out var cells))
        {
            var inFlight = update.InFlight.ToHashSet();
            sweeps[update.Sweep] = cells
                .Where(cell => inFlight.Contains(cell.Key) && Stopwatch.GetElapsedTime(cell.Value) < Grace)
                .ToDictionary();
        }
    }

    public void Remove(string sweep) => sweeps.Remove(sweep);
}
