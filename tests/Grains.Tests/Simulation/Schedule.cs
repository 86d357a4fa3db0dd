using System.Diagnostics;
using Orleans.Core.Internal;

namespace Pnp.Grains.Tests;

/// <summary>
/// One tenant's life, drawn from a seed: it submits, cancels, resubmits and deletes jobs through either silo, and is
/// then removed. It waits by reading the store, so no request of its own keeps the work going.
/// </summary>
internal sealed class Schedule(SplitCluster cluster, int seed, CancellationToken cancellation)
{
    private const int Jobs = 3;
    private const int MostCells = 4;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(200);

    private readonly Account account = new(StoredFormat.State.Version, $"seed{seed}-0", new());

    private enum Fate
    {
        Kept,
        DeletedAfterwards,
        DeletedEarly,
        CancelledAndResumed,
    }

    private MemoryStore Store => cluster.Store;

    private string Tenant => account.Id;

    public async Task Run()
    {
        await Store.Write($"accounts/{account.Name}", Json.Bytes(account));
        var stories = await Task.WhenAll(Enumerable.Range(0, Jobs).Select(Live));
        await Until("the idle tenant is not woken", () => Task.FromResult(!cluster.Wakes(Tenant)));
        foreach (var story in stories)
        {
            await CheckResults(story);
        }

        var billed = await CheckBills(stories);
        await Evict(cluster.Sides[0]);
        var usage = await Insist(() => cluster.Sides[0].Tenant(Tenant).Usage());
        Assert.Equal(billed.DeviceSeconds, (decimal)usage.DeviceSeconds);
        var audit = await new AuditLog(Store).Read(Period.Always);
        Assert.Equal(
            stories.Where(story => story.IsDeleted).Select(story => story.Job.Order.Id).Order(),
            audit.Where(entry => entry.Tenant == Tenant).Select(entry => entry.Detail).Order()
        );

        await new AccountStore(Store).Remove(account);
        await Until("all is erased", async () => !await Store.List(BlobRef.Space(Tenant)).AnyAsync(cancellation));
        Assert.Equal(billed, await CheckBills(stories));
    }

    private async Task<Story> Live(int number)
    {
        var random = new Random((seed * Jobs) + number);
        IGrainFactory AnySide() => cluster.Sides[random.Next(cluster.Sides.Count)];
        Task Dawdle() => Task.Delay(random.Next(400), cancellation);
        var fate = (Fate)random.Next(Enum.GetValues<Fate>().Length);
        var definition = Define(number, random.Next(1, MostCells + 1));
        await Dawdle();
        var job = await Submit(AnySide, definition, again: false);
        await Dawdle();
        if (random.Next(3) == 0)
        {
            await Evict(AnySide());
        }

        if (fate == Fate.CancelledAndResumed)
        {
            await Stop(AnySide, job, erase: false);
            job = await Submit(AnySide, definition, again: true);
        }

        if (fate != Fate.DeletedEarly)
        {
            await Until("the job ends", async () => await Record(job.Order.Id) is null or { HasEnded: true });
        }

        var story = new Story(job, fate, Store.Spent(job.Payer));
        if (story.IsDeleted)
        {
            await Stop(AnySide, job, erase: true);
        }

        return story;
    }

    /// <summary>No two jobs share a cell.</summary>
    private SweepDefinition Define(int number, int cells) =>
        new(
            "sweep",
            [.. Enumerable.Range(0, cells).Select(cell => new SweepImage($"{cell}", $"{number}-{cell}"))],
            [new("kernel", "kernel")],
            Pairing.All,
            [1],
            [5],
            [new("pgd", "", new("wavelet", "wavelet"), Boundary.Circular, new() { Method = Method.Pgd })],
            new(null, 0, Boundary.Circular),
            SaveImages: false,
            Tenant
        );

    private async Task<Job> Submit(Func<IGrainFactory> side, SweepDefinition definition, bool again)
    {
        var content = Json.Bytes(definition);
        var hash = ContentHash.Of(content);
        var order = new JobOrder(
            hash[..16],
            "sweep",
            hash,
            definition.Count,
            DeviceKind.Auto,
            [new(hash, content.Length)],
            0,
            null
        );
        await Until("the job is accepted", () => Insist(async () =>
            {
                var tenant = side().Tenant(Tenant);
                var lease = new Lease(Guid.NewGuid(), order.Inputs, order.Id, order.Count, Again: again);
                await tenant.Reserve(lease);
                await Store.Put(BlobRef.InputFolder(Tenant), content);
                return await tenant.Submit(lease.Id, order, again) is null;
            }));
        var job = await Record(order.Id);
        Assert.True(job is not null, "An accepted job has no record.");
        return job;
    }

    private Task Stop(Func<IGrainFactory> side, Job job, bool erase) =>
        Until("the job stops", () => Insist(() => side().Tenant(Tenant).Stop(job.Order.Id, job.Submission, erase)));

    private Task<bool> Evict(IGrainFactory side) =>
        Insist(async () =>
        {
            await side.Tenant(Tenant).AsReference<IGrainManagementExtension>().DeactivateOnIdle();
            return true;
        });

    private async Task CheckResults(Story story)
    {
        var job = await Record(story.Job.Order.Id);
        if (story.IsDeleted)
        {
            Assert.True(job is null, "A deleted job is back.");
            return;
        }

        Assert.True(job is not null, "A kept job is gone.");
        Assert.Equal(Phase.Completed, job.Phase);
        Assert.Equal(job.Order.Count, job.Totals.Completed);
        var row = Store.Row($"sweep/{GrainKeys.SweepKey(Tenant, job.Order.Id)}");
        var results = Json.Parse<SweepState>(row!.Json).Progress!.Newest.Results;
        Assert.Equal(Enumerable.Range(0, job.Order.Count), results.Select(result => result.Cell).Order());
        foreach (var result in results)
        {
            Assert.True(await Store.Exists(result.Outcome.Output!.Name), "A result's output is gone.");
        }
    }

    /// <summary>
    /// A job that ran to its end pays exactly for what it used. One that was deleted on the way may have run a last
    /// step for free, and never pays for more than it used.
    /// </summary>
    private async Task<MonthlyUsage> CheckBills(Story[] stories)
    {
        var months = (await new UsageBook(Store).Read(Period.Always)).Where(month => month.TenantId == Tenant);
        var billed = months.Aggregate(
            (sum, month) =>
                sum with
                {
                    Cells = sum.Cells + month.Cells,
                    DeviceSeconds = sum.DeviceSeconds + month.DeviceSeconds,
                }
        );
        double MostDue(Story story) => story.Fate == Fate.DeletedEarly ? Store.Spent(story.Job.Payer) : story.Spent;
        var whole = stories.Where(story => story.Fate != Fate.DeletedEarly).ToList();
        var seconds = (double)billed.DeviceSeconds;
        Assert.InRange(seconds, whole.Sum(story => story.Spent), stories.Sum(MostDue));
        Assert.InRange(seconds, billed.Cells * PretendSlots.SolveSeconds, cluster.SecondsComputedFor(Tenant));
        Assert.InRange(
            billed.Cells,
            whole.Sum(story => story.Job.Order.Count),
            stories.Sum(story => story.Job.Order.Count)
        );
        return billed;
    }

    private async Task<Job?> Record(string id) =>
        await Store.Read(Job.Folder(Tenant) + id) is { } stored ? Json.Parse<Job>(stored) : null;

    /// <summary>Repeats a request that fails, as a client does.</summary>
    private async Task<T> Insist<T>(Func<Task<T>> request)
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            try
            {
                return await request();
            }
            catch (Exception) when (clock.Elapsed < Eventually.Limit)
            {
                await Task.Delay(Poll, cancellation);
            }
        }
    }

    private async Task Until(string what, Func<Task<bool>> condition)
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(Poll, cancellation))
        {
            if (clock.Elapsed > Eventually.Limit)
            {
                throw new TimeoutException($"Gave up waiting until {what}.");
            }
        }
    }

    /// <param name="Spent">The solver time that was committed for the job when it had ended.</param>
    private sealed record Story(Job Job, Fate Fate, double Spent)
    {
        public bool IsDeleted => Fate is Fate.DeletedAfterwards or Fate.DeletedEarly;
    }
}
