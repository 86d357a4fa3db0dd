namespace Pnp.Grains.Tests;

/// <summary>
/// On a simulated clock, so that the shares are exact. The <c>fairness</c> benchmark measures them on a real silo.
/// </summary>
public sealed class FairSharesTests
{
    private readonly Clock clock = new();
    private readonly SeededRandom random = new(1);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void Device_time_follows_the_weights_whatever_the_jobs_lengths(int slots)
    {
        var shares = new FairShares(() => [new("long", 3), new("short", 1)], clock);

        // Using idle slots must leave no debt.
        Compete(shares, slots, "long");
        var seconds = Compete(shares, slots, "long", "short");

        Assert.Equal(3, seconds["long"] / seconds["short"], 0.1);
    }

    [Fact]
    public void A_tenant_at_its_limit_leaves_the_other_slots_to_others()
    {
        var seconds = Compete(new(() => [new("long", 100, 1), new("short", 1)], clock), 4, "long", "short");

        Assert.Equal(3, seconds["short"] / seconds["long"], 0.01);
    }

    [Fact]
    public void Two_long_solves_share_one_slot_by_weight()
    {
        var shares = new FairShares(() => [new("heavy", 3), new("light", 1)], clock);
        var holder = "light";
        var waiter = "heavy";
        var heavyTurns = 0;
        for (var turn = 0; turn < 400; turn++)
        {
            clock.Seconds += 5;
            heavyTurns += holder == "heavy" ? 1 : 0;
            shares.Settle([AssignmentOf(holder)], [waiter]);
            if (shares.IsOwedMore(waiter, holder))
            {
                (holder, waiter) = (waiter, holder);
            }
        }

        Assert.InRange(heavyTurns, 297, 303);
    }

    private static Assignment AssignmentOf(string tenant) =>
        new(
            tenant,
            Guid.Empty,
            0,
            new ReconstructionSpec("", "", 1, 0, Boundary.Open, "", new()) { Tenant = tenant },
            Keep.Trace
        );

    private Dictionary<string, double> Compete(FairShares shares, int slots, params string[] tenants)
    {
        var held = new List<(Assignment Assignment, long Ends)>();
        var seconds = tenants.ToDictionary(tenant => tenant, _ => 0.0);
        for (var end = clock.Seconds + 5000; clock.Seconds < end; clock.Seconds++)
        {
            shares.Settle(held.Select(slot => slot.Assignment), tenants);
            held.RemoveAll(slot => slot.Ends <= clock.Seconds);
            while (held.Count < slots && shares.Next(tenants, held.Select(slot => slot.Assignment)) is { } tenant)
            {
                held.Add((AssignmentOf(tenant), clock.Seconds + 1 + random.Below(tenant == "long" ? 30 : 3)));
            }

            held.ForEach(slot => seconds[slot.Assignment.Sweep]++);
        }

        return seconds;
    }

    private sealed class Clock : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }
}
