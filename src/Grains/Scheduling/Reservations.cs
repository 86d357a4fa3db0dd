using System.Collections.Concurrent;

namespace Pnp.Grains;

/// <summary>A slot that is held for one assignment. The grain that claims it must release it.</summary>
internal sealed class Reservation(IDeviceSlot slot, SlotId place, Action onVacated)
{
    private readonly TaskCompletionSource<ReconstructionStatus> released = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );

    public Guid Id { get; } = Guid.NewGuid();

    public IDeviceSlot Slot => slot;

    public SlotId Place => place;

    /// <summary>Has no outcome if the assignment goes on elsewhere or later.</summary>
    public Task<ReconstructionStatus> Released => released.Task;

    /// <summary>The solve has left the slot, which may go on to its next while this one's result is stored.</summary>
    public void Vacate() => onVacated();

    public void Release(ReconstructionStatus status) => released.TrySetResult(status);

    public void Fail(Exception error) => released.TrySetException(error);
}

/// <summary>
/// This silo's open reservations. Either the grain claims one or the slot withdraws it, never both, so a call that was
/// lost on its way through a dying silo can neither block the slot nor start on it later.
/// </summary>
internal sealed class Reservations
{
    private readonly ConcurrentDictionary<Guid, Reservation> open = [];

    public Reservation Open(IDeviceSlot slot, SlotId place, Action onVacated)
    {
        var reservation = new Reservation(slot, place, onVacated);
        open[reservation.Id] = reservation;
        return reservation;
    }

    /// <summary>Null if it is another silo's, or has been taken already.</summary>
    public Reservation? Take(Guid id) => open.TryRemove(id, out var reservation) ? reservation : null;
}
