using Orleans.Core.Internal;
using Pnp.Silo;

namespace Pnp.Grains.Tests;

public sealed class HistoryTests
{
    [Fact]
    public async Task An_alarm_expires_the_work_of_a_tenant_that_nobody_wakes()
    {
        await using var cluster = await SplitCluster.Start();
        var store = cluster.Store;
        var account = new Account(StoredFormat.State.Version, "lab-0", new() { RetentionSeconds = 4 });
        var job = JobOf(1).EndedAs(Phase.Completed, DateTimeOffset.UtcNow);
        var record = Job.Folder(account.Id) + job.Order.Id;
        await store.Write("accounts/lab", Json.Bytes(account));
        await store.Write(record, Json.Bytes(job));
        var tenant = cluster.Sides[0].Tenant(account.Id);

        await Eventually.True("it has set an alarm", async () =>
        {
            await Record.ExceptionAsync(tenant.Admit);
            return await store.List("alarms/").AnyAsync(TestContext.Current.CancellationToken)
                || !await store.Exists(record);
        });
        await Record.ExceptionAsync(() =>
            tenant
                .AsReference<IGrainManagementExtension>()
                .DeactivateOnIdle(TestContext.Current.CancellationToken)
                .AsTask()
        );

        await Eventually.True("the job has expired", async () => !await store.Exists(record));
        await Eventually.True("it is not woken", () => !cluster.Wakes(account.Id));
        Assert.Equal(1, Assert.Single(await new UsageBook(store).Read(Period.Always)).Jobs);
    }

    [Fact]
    public void Pages_hold_each_job_of_the_status_once_and_newest_first()
    {
        var ledger = new TenantLedger();
        for (var number = 0; number < 50; number++)
        {
            var job = JobOf(number);
            ledger.Set(job);
            ledger.Set(
                job.EndedAs(number % 2 == 0 ? Phase.Completed : Phase.Cancelled, job.Submitted) with
                {
                    IsDeleted = number % 5 == 0,
                }
            );
        }

        List<int> Walk(Phase? status)
        {
            List<int> found = [];
            string? after = null;
            do
            {
                var query = new PageQuery(7, after, Status: status);
                var page = Place.Page(ledger.Index.Find(query, id => ledger.Jobs[id].Phase), 7, id =>
                    Convert.ToInt32(id, 16)
                );
                found.AddRange(page.Items);
                after = page.Next;
            } while (after is not null);
            return found;
        }

        var kept = Enumerable.Range(0, 50).Reverse().Where(number => number % 5 != 0).ToList();
        Assert.Equal(kept, Walk(null));
        Assert.Equal(kept.Where(int.IsOddInteger), Walk(Phase.Cancelled));
        Assert.Empty(Walk(Phase.Queued));
    }

    [Fact]
    public async Task A_page_of_cells_reads_only_the_stored_pages_that_hold_them()
    {
        using var folder = new Scratch();
        using var storage = new Storage.LocalStorage(folder.Root);
        using var blobs = new WatchedBlobs(storage);
        using var pages = new CellPages();
        // Cell 3 arrives last.
        var arrivals = Enumerable.Range(0, 200).Where(cell => cell != 3).Append(3);
        var newest = new ResultPage([], null);
        foreach (var cells in arrivals.Chunk(10))
        {
            var full = newest with { Results = [.. cells.Select(cell => new CellResult(cell, new(Phase.Completed)))] };
            newest = new([], await blobs.Put("pages/", Json.Bytes(full)));
        }

        var stored = new StoredResults(null!, blobs, "sweep");
        async Task<IEnumerable<int>> After(int cell) =>
            (await pages.After(cell, 15, newest, stored)).Select(result => result.Cell);
        Assert.Equal(Enumerable.Range(0, 15), await After(-1));

        var reads = 0;
        blobs.BeforeRead = _ => reads++;
        Assert.Equal(Enumerable.Range(101, 15), await After(100));
        Assert.Equal(3, reads);
        Assert.Equal(Enumerable.Range(196, 4), await After(195));
    }

    private static Job JobOf(int number)
    {
        var order = new JobOrder($"{number:x16}", "", "definition", 1, DeviceKind.Auto, [], 0, null);
        return new(1, order, Guid.NewGuid(), Guid.NewGuid(), DateTimeOffset.UnixEpoch.AddSeconds(number / 3));
    }
}
