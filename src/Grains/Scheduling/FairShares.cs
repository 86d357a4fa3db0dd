namespace Pnp.Grains;

/// <summary>
/// Weighted fair queueing in device time. Each tenant's clock runs while it holds slots, slower the greater its weight,
/// and the waiting tenant whose clock is furthest behind goes next. Only waiting earns credit, and only keeping others
/// waiting earns debt.
/// </summary>
internal sealed class FairShares(Func<IReadOnlyList<Share>> enrolled, TimeProvider time)
{
    private const string Operator = "";

    /// <summary>
    /// Counted from the waiting tenant that is furthest behind, which is also where a newcomer starts.
    /// </summary>
    private Dictionary<string, double> clocks = [];
    private long settled = time.GetTimestamp();

    public static string TenantOf(Assignment assignment) => assignment.Spec.Tenant ?? Operator;

    /// <summary>
    /// Charges the time since the last call, during which these assignments held slots and these tenants had
    /// assignments queued.
    /// </summary>
    public void Settle(IEnumerable<Assignment> held, IEnumerable<string> queued)
    {
        var now = time.GetTimestamp();
        var seconds = time.GetElapsedTime(settled, now).TotalSeconds;
        settled = now;
        var slots = held.CountBy(TenantOf).ToDictionary();
        var waiting = BelowLimit(queued, slots).ToList();
        double Floor() => waiting.Select(ClockOf).DefaultIfEmpty().Min();

        // A tenant that is being served keeps the credit that it has, and earns no more.
        var earlierFloor = Floor();
        var credits = slots.Keys.ToDictionary(tenant => tenant, tenant => Math.Min(0, ClockOf(tenant) - earlierFloor));
        foreach (var (tenant, count) in slots)
        {
            clocks[tenant] = ClockOf(tenant) + (count * seconds / ShareOf(tenant).Weight);
        }

        var floor = Floor();
        clocks = clocks
            .Select(clock => (clock.Key, Value: Math.Max(clock.Value - floor, credits.GetValueOrDefault(clock.Key))))
            .Where(clock => clock.Value != 0 && waiting.Count > 0)
            .ToDictionary();
    }

    /// <summary>
    /// Null if all of them are at their limits. Among equals, the one with the fewest slots for its weight.
    /// </summary>
    public string? Next(IEnumerable<string> queued, IEnumerable<Assignment> held)
    {
        var slots = held.CountBy(TenantOf).ToDictionary();
        return BelowLimit(queued, slots)
            .OrderBy(ClockOf)
            .ThenBy(tenant => slots.GetValueOrDefault(tenant) / ShareOf(tenant).Weight)
            .FirstOrDefault();
    }

    public bool IsOwedMore(string tenant, string than) => ClockOf(tenant) < ClockOf(than);

    private IEnumerable<string> BelowLimit(IEnumerable<string> tenants, Dictionary<string, int> slots) =>
        tenants.Where(tenant => slots.GetValueOrDefault(tenant) < ShareOf(tenant).MostSlots);

    private double ClockOf(string tenant) => clocks.GetValueOrDefault(tenant);

    private Share ShareOf(string tenant) => enrolled().FirstOrDefault(share => share.Tenant == tenant) ?? new(tenant);
}
