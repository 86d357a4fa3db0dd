using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>A token bucket that holds two seconds' worth. The rate comes with each call, as an operator may change it at any time.</summary>
internal sealed class RateMeter
{
    private const double BurstSeconds = 2;

    private double used;
    private long last = Stopwatch.GetTimestamp();

    public bool TryTake(int perSecond)
    {
        var (before, now) = (last, last = Stopwatch.GetTimestamp());
        used = Math.Clamp(
            used - (perSecond * Stopwatch.GetElapsedTime(before, now).TotalSeconds),
            0,
            BurstSeconds * perSecond
        );
        var isAllowed = used + 1 <= BurstSeconds * perSecond;
        used += isAllowed ? 1 : 0;
        return isAllowed;
    }
}
