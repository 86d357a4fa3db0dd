namespace Pnp.Grains;

/// <summary>Takes what a tenant has kept for too long, and knows when there will next be some.</summary>
internal sealed class Retention(TenantStore store, Enrolment enrolment)
{
    private const int ExpiredAtOnce = 1024;

    private static readonly TimeSpan LeaseLife = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan TransientLife = TimeSpan.FromHours(12);

    /// <summary>Null while no input can be without a record. An earlier activation may have left some.</summary>
    private DateTimeOffset? nextCollection = DateTimeOffset.MinValue;
    private List<string> orphans = [];

    private TenantLedger Ledger => store.Ledger;

    public DateTimeOffset? NextDue(TimeSpan life) =>
        new[]
        {
            Ledger.Index.Ended.Oldest + life,
            Ledger.Uploads.Oldest + life,
            Ledger.TransientUploads.Oldest + TransientLife,
            nextCollection,
        }.Min();

    /// <summary>A lease has ended with no record, so its inputs may be orphans.</summary>
    public void NoteUnusedLease() => nextCollection ??= DateTimeOffset.UtcNow + LeaseLife;

    public async Task Expire(TimeSpan life)
    {
        var now = DateTimeOffset.UtcNow;
        var before = now - life;
        foreach (var id in Ledger.Index.Ended.OlderThan(before).Take(ExpiredAtOnce).ToList())
        {
            await store.InTurn(enrolment.Ensure);
            await store.Change(id, job => job with { IsDeleted = job.IsDeleted || job.Ended < before });
        }

        var hashes = Ledger.Uploads.OlderThan(before).Union(Ledger.TransientUploads.OlderThan(now - TransientLife));
        foreach (var file in hashes.Take(ExpiredAtOnce).Select(hash => Ledger.Files[hash]).ToList())
        {
            await store.Delete(file);
        }

        if (Ledger.ReleaseOlderThan(now - LeaseLife))
        {
            NoteUnusedLease();
        }

        if (nextCollection <= now)
        {
            await CollectOrphans(now);
        }
    }

    /// <summary>Marks some of a removed tenant's jobs as deleted.</summary>
    public async Task DeleteJobs()
    {
        foreach (var job in Ledger.Jobs.Values.Where(job => !job.IsDeleted).Take(ExpiredAtOnce).ToList())
        {
            await store.Change(job.Order.Id, now => now.Stopped() with { IsDeleted = true });
        }
    }

    /// <summary>An input goes only when it is found twice, since another activation may be about to record it.</summary>
    private async Task CollectOrphans(DateTimeOffset now)
    {
        await store.DeleteInputs(orphans);
        orphans = await store.FindOrphans();
        nextCollection = orphans.Count > 0 || Ledger.HasLeases ? now + LeaseLife : null;
    }
}
