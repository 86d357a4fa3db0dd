using System.Collections.Concurrent;

namespace Pnp.Grains;

/// <summary>
/// The faults that hold up this silo's sweeps. They cannot be stored, since storage is the usual cause, nor kept in
/// the grain, which a failed write ends.
/// </summary>
internal sealed class SweepFaults(TimeProvider time)
{
    /// <summary>How long a sweep offers no cells after a lasting fault, before it tries again.</summary>
    public static readonly TimeSpan Rest = TimeSpan.FromSeconds(5);

    /// <summary>A fault that has not recurred for this long is over.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, Streak> streaks = [];

    public void Add(string sweep, Diagnosis fault)
    {
        var now = time.GetUtcNow();
        var streak = Current(sweep);
        if (streak is null)
        {
            ForgetEnded();
        }
        else if (streak.Fault.IsLasting && !fault.IsLasting)
        {
            return;
        }

        streaks[sweep] = new(fault, streak?.First ?? now, now);
    }

    public void Clear(string sweep) => streaks.TryRemove(sweep, out _);

    /// <summary>A lasting fault, or a passing one that has outlasted our patience.</summary>
    public Diagnosis? Blocking(string sweep)
    {
        if (Current(sweep) is not { } streak)
        {
            return null;
        }

        return streak.Fault.IsLasting || streak.Last - streak.First > Retries.Patience ? streak.Fault : null;
    }

    public bool IsResting(string sweep) =>
        Current(sweep) is { Fault.IsLasting: true } streak && time.GetUtcNow() - streak.Last < Rest;

    private Streak? Current(string sweep) =>
        streaks.TryGetValue(sweep, out var streak) && time.GetUtcNow() - streak.Last < Memory ? streak : null;

    private void ForgetEnded()
    {
        foreach (var sweep in streaks.Keys.Where(sweep => Current(sweep) is null))
        {
            Clear(sweep);
        }
    }

    private sealed record Streak(Diagnosis Fault, DateTimeOffset First, DateTimeOffset Last);
}
