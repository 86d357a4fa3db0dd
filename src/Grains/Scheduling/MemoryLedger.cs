namespace Pnp.Grains;

/// <summary>What this silo's slots have taken of its memory. All share the host's, and those of one GPU share its own.</summary>
internal sealed class MemoryLedger(IDeviceSlots slots)
{
    private readonly MemoryNeed[] taken = [.. slots.All.Select(_ => MemoryNeed.None)];

    /// <summary>What the other slots leave for this one.</summary>
    public MemoryRoom RoomOf(int index)
    {
        lock (taken)
        {
            var slot = slots.All[index];
            var room = slot.Capacity;
            foreach (var other in Enumerable.Range(0, taken.Length).Where(other => other != index))
            {
                var ofDevice = slots.All[other].Device == slot.Device ? taken[other].Device : 0;
                room = new(room.Host - slots.All[other].Capacity.OfHost(taken[other]), room.Device - ofDevice);
            }

            return room;
        }
    }

    public bool TryTake(int index, MemoryNeed need)
    {
        lock (taken)
        {
            if (!RoomOf(index).Holds(need))
            {
                return false;
            }

            taken[index] = need;
            return true;
        }
    }

    public void Release(int index)
    {
        lock (taken)
        {
            taken[index] = MemoryNeed.None;
        }
    }
}
