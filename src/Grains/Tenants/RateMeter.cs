using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// A token bucket that holds two seconds' worth. The rate comes with each call, as an operator may change it at any
/// time.
/// </summary>
internal sealed class RateMeter
{
    private const double BurstSeconds = 2;

    private double used;
    private long last = Stopwatch.GetTimestamp();

    public bool TryTake(int perSecond)
    {
        var now = Stopwatch.GetTimestamp();
        var refilled = perSecond * Stopwatch.GetElapsedTime(last, now).TotalSeconds;
        last = now;
        var capacity = BurstSeconds * perSecond;
        used = Math.Clamp(used - refilled, 0, capacity);
        if (used + 1 > capacity)
        {
            return false;
        }

        used++;
        return true;
    }
}
