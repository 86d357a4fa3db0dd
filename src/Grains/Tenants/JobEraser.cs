namespace Pnp.Grains;

/// <summary>
/// Erases ended jobs, but for their bills, and the results and inputs that the tenant's other jobs share. Every step is
/// safe to repeat.
/// </summary>
internal sealed class JobEraser(
    IGrainFactory grains,
    IBlobStore blobs,
    TenantStore store,
    TenantFence fence,
    string tenant
)
{
    private const int JobsAtOnce = 64;
    private const int CallsAtOnce = 32;

    private TenantLedger Ledger => store.Ledger;

    /// <returns>Whether there were any.</returns>
    public async Task<bool> EraseSome()
    {
        var deleted = Ledger.Unsettled.FindAll(job => job is { IsDeleted: true, HasEnded: true });
        if (deleted.Count == 0)
        {
            return false;
        }

        await store.InTurn(() => Retire(deleted));
        var doomed = deleted.Take(JobsAtOnce).ToList();
        await EraseResults(doomed);
        await new UsageBook(blobs).Archive(tenant, doomed.SelectMany(job => job.AllBills()));
        await Task.WhenAll(doomed.Select(job => job.Deletion).OfType<AuditEntry>().Select(new AuditLog(blobs).Add));
        var inputs = doomed.SelectMany(job => job.Order.Inputs).Select(input => input.Hash).Distinct();
        foreach (var hash in inputs)
        {
            if (Ledger.Files.GetValueOrDefault(hash) is { IsTransient: true } file)
            {
                await store.Delete(file);
            }
        }

        foreach (var job in doomed)
        {
            await grains.Sweep(GrainKeys.SweepKey(tenant, job.Order.Id)).Erase();
            if (job.Order.Restoration is null)
            {
                await SearchOf(job).Erase();
            }

            await store.Delete(job);
        }

        return true;
    }

    /// <summary>Version 1 kept only a total for erased jobs. It becomes one bill, dated now.</summary>
    public async Task CarryOverRetired()
    {
        var state = fence.State;
        if (state.IsInUsageBook)
        {
            return;
        }

        var seconds = state.RetiredSeconds - Ledger.SecondsOf(state.RetiredPayers);
        if (seconds > 0)
        {
            var bill = new Bill(Guid.Empty, Guid.Empty, DateTimeOffset.UtcNow, seconds, Cells: 0);
            await new UsageBook(blobs).Archive(tenant, [bill]);
        }

        await fence.Commit(state with { IsInUsageBook = true });
    }

    private SearchRecord SearchOf(Job job) => new(blobs, tenant, GrainKeys.SweepKey(tenant, job.Order.Id));

    private Task Retire(List<Job> deleted)
    {
        var uncounted = deleted.ExceptBy(fence.State.RetiredPayers, job => job.Payer);
        return fence.Commit(
            fence.State with
            {
                RetiredSeconds = fence.State.RetiredSeconds + uncounted.Sum(job => job.DeviceSeconds),
                RetiredPayers = [.. deleted.Select(job => job.Payer)],
            }
        );
    }

    private async Task EraseResults(List<Job> doomed)
    {
        HashSet<string> keys = [];
        HashSet<string> images = [];
        foreach (var job in doomed)
        {
            foreach (var (key, image) in await ReconstructionsOf(job))
            {
                keys.Add(key);
                images.Add(image);
            }
        }

        keys.RemoveWhere(Ledger.Index.HasRestoration);
        var sweeps = images.SelectMany(Ledger.Index.SweepsUsing).Distinct().Select(id => Ledger.Jobs[id]).ToList();
        foreach (var other in sweeps.TakeWhile(_ => keys.Count > 0))
        {
            var shared = await ReconstructionsOf(other, images);
            keys.ExceptWith(shared.Select(reconstruction => reconstruction.Key));
        }

        foreach (var batch in keys.Chunk(CallsAtOnce))
        {
            await Task.WhenAll(batch.Select(key => grains.Reconstruction(key).Erase(tenant)));
        }
    }

    /// <param name="images">If given, only a sweep's reconstructions on these images.</param>
    private async Task<List<(string Key, string Image)>> ReconstructionsOf(Job job, HashSet<string>? images = null)
    {
        if (job.Order.Restoration is { } spec)
        {
            return [(spec.Key, spec.Image)];
        }

        if (await blobs.Read(BlobRef.Input(job.Order.Definition, tenant).Name) is not { } stored)
        {
            return [];
        }

        var definition = Json.Parse<SweepDefinition>(stored);
        var extents = await SearchOf(job).Extents(definition);
        // Off the grain's scheduler: a large sweep takes seconds to hash.
        return await Task.Run(() =>
            extents
                .SelectMany(extent => extent.KnownCells())
                .Where(cell => cell.Image.Hash is { } hash && images?.Contains(hash) != false)
                .Select(cell => (definition.SpecOf(cell)!.Key, cell.Image.Hash!))
                .ToList()
        );
    }
}
