using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Refuses a restoration that no silo could ever hold. A sweep's cells that are too large fail one by one.</summary>
internal sealed class MemoryCheck(IGrainFactory grains)
{
    /// <param name="read">Gives an input by its hash.</param>
    public async Task Run(ReconstructionSpec spec, DeviceKind device, Func<string, Task<byte[]>> read)
    {
        var need = await new SolveSizes((hash, _) => read(hash)).Estimate(spec);
        var largest = await LargestRooms(device);
        if (largest.Count > 0 && !largest.Exists(room => room.Holds(need)))
        {
            throw new InputException(largest[0].Refusal(need));
        }
    }

    /// <summary>None while the scheduler is away, since a job must be taken then too.</summary>
    private async Task<List<MemoryRoom>> LargestRooms(DeviceKind device)
    {
        try
        {
            var cluster = await grains.Scheduler().Status();
            var slots = cluster
                .Silos.SelectMany(silo => silo.Slots)
                .Where(slot => AssignmentQueue.CanRun(device, slot.Kind));
            return [.. slots.Select(slot => slot.Capacity).OrderByDescending(room => room.Host)];
        }
        catch (Exception error) when (error is TimeoutException or OrleansException)
        {
            return [];
        }
    }
}
