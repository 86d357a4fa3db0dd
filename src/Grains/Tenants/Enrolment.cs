namespace Pnp.Grains;

/// <summary>
/// A tenant's place with the scheduler, which wakes it whatever silo dies. It holds one only while it has unsettled
/// work, and otherwise leaves an alarm. Call everything in turn.
/// </summary>
internal sealed class Enrolment(IGrainFactory grains, TenantFence fence, TenantAlarms alarms, Func<Share> share)
{
    private bool isConfirmed;

    /// <summary>Whether the scheduler may have the tenant on its list.</summary>
    public bool IsHeld { get; private set; }

    /// <summary>The slots in the cluster.</summary>
    public int Slots { get; private set; }

    public void NoteWaking() => IsHeld = true;

    /// <summary>Call it before storing work, so that there is never any that nobody wakes the tenant for.</summary>
    public Task Ensure() => isConfirmed ? Task.CompletedTask : Renew();

    public async Task Renew()
    {
        IsHeld = true;
        Slots = await grains.Scheduler().Enrol(share());
        isConfirmed = true;
    }

    /// <param name="wakeAt">When there is next something to do, if ever.</param>
    public async Task Leave(DateTimeOffset? wakeAt)
    {
        var pending = fence.State.Alarm > DateTimeOffset.UtcNow ? fence.State.Alarm : DateTimeOffset.MaxValue;
        if (wakeAt is { } due && due < pending)
        {
            await alarms.Set(share().Tenant, due);
            await fence.Commit(fence.State with { Alarm = due });
        }

        if (!IsHeld)
        {
            return;
        }

        await Expel();
        try
        {
            await fence.Check();
        }
        catch
        {
            // A newer activation may have work, and count on the place that we have just given up.
            await Renew();
            throw;
        }
    }

    public async Task Expel()
    {
        isConfirmed = false;
        await grains.Scheduler().Expel(share().Tenant);
        IsHeld = false;
    }
}
