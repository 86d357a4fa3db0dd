namespace Pnp.Grains;

internal sealed record TenantState
{
    /// <summary>
    /// The usage of erased jobs. One write adds it and names the jobs, whose records may outlive a crash but then count
    /// no more.
    /// </summary>
    public double RetiredSeconds { get; init; }

    public IReadOnlyList<Guid> RetiredPayers { get; init; } = [];

    /// <summary>False in state of version 1, whose retired seconds are not yet in the <see cref="UsageBook"/>.</summary>
    public bool IsInUsageBook { get; init; }

    /// <summary>When the alarm that the tenant last set will ring, unless one has rung since.</summary>
    public DateTimeOffset? Alarm { get; init; }
}

/// <summary>
/// Orleans can run two activations while the cluster changes, and each knows only the records that it has loaded or
/// written. Each writes the grain's state before it loads, so a later write of the older one fails and ends it.
/// </summary>
internal sealed class TenantFence(IGrainBase grain, IPersistentState<TenantState> stored)
{
    public TenantState State => stored.State;

    public DateTimeOffset Checked { get; private set; }

    /// <summary>Fails if a newer activation has begun. Call it in turn.</summary>
    public Task Check() => Commit(State);

    /// <summary>Call it in turn.</summary>
    public async Task Commit(TenantState next)
    {
        await grain.Commit(stored, next);
        Checked = DateTimeOffset.UtcNow;
    }

    public Task Clear() => grain.Clear(stored);

    /// <summary>Ends an activation that no longer knows what storage holds.</summary>
    public void Abandon() => grain.DeactivateOnIdle();
}
