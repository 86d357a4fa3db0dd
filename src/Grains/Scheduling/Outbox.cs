namespace Pnp.Grains;

/// <summary>
/// Sends this silo's results to their sweeps in batches. They are stored already, so a lost batch only costs time.
/// </summary>
internal sealed class Outbox(IGrainFactory grains)
{
    /// <summary>Well under a sweep's smallest window, which must not run dry while results wait here.</summary>
    private const int BatchSize = 16;

    private readonly Dictionary<string, List<Arrival>> batches = [];

    /// <param name="canWait">False if the sweep may have nothing else to wait for.</param>
    public void Add(string sweep, Arrival arrival, bool canWait)
    {
        lock (batches)
        {
            batches.TryAdd(sweep, []);
            batches[sweep].Add(arrival);
            if (!canWait || batches[sweep].Count >= BatchSize)
            {
                Send(sweep);
            }
        }
    }

    public void Flush()
    {
        lock (batches)
        {
            batches.Keys.ToList().ForEach(Send);
        }
    }

    private void Send(string sweep)
    {
        Arrival[] batch = [.. batches[sweep]];
        batches.Remove(sweep);
        grains.Sweep(sweep).Record(batch).Ignore();
    }
}
