namespace Pnp.Grains;

/// <summary>
/// Erases ended jobs, but for the results and inputs that the tenant's other jobs share. Every step is safe to repeat.
/// </summary>
internal sealed class JobEraser(IGrainFactory grains, IBlobStore blobs, TenantStore store, string tenant)
{
    private const int CallsAtOnce = 32;

    public async Task Erase(IReadOnlyList<Job> doomed)
    {
        HashSet<string> keys = [];
        foreach (var job in doomed)
        {
            keys.UnionWith(await ReconstructionsOf(job));
        }

        var inputs = doomed.SelectMany(job => job.Order.Inputs).Select(input => input.Hash).ToHashSet();
        foreach (var other in store.Ledger.Jobs.Values.Where(job => !job.IsDeleted).ToList())
        {
            keys.ExceptWith(await ReconstructionsOf(other, inputs));
        }

        foreach (var batch in keys.Chunk(CallsAtOnce))
        {
            await Task.WhenAll(batch.Select(key => grains.Reconstruction(key).Erase(tenant)));
        }

        var transient = store.Ledger.Files.Values.Where(file => file.IsTransient && inputs.Contains(file.Hash));
        foreach (var file in transient.ToList())
        {
            await store.Delete(file);
        }

        foreach (var job in doomed)
        {
            await grains.Sweep(GrainKeys.SweepKey(tenant, job.Order.Id)).Erase();
            await store.Delete(job);
        }
    }

    /// <param name="images">If given, only the reconstructions on these images.</param>
    private async Task<List<string>> ReconstructionsOf(Job job, HashSet<string>? images = null)
    {
        if (job.Order.Restoration is { } spec)
        {
            return images?.Contains(spec.Image) == false ? [] : [spec.Key];
        }

        if (await blobs.Read(BlobRef.Input(job.Order.Definition, tenant).Name) is not { } stored)
        {
            return [];
        }

        var definition = Json.Parse<SweepDefinition>(stored);
        // Off the grain's scheduler: a large sweep takes seconds to hash.
        return await Task.Run(() =>
            Enumerable
                .Range(0, definition.Count)
                .Select(definition.CellAt)
                .Where(cell => cell.Image.Hash is { } hash && images?.Contains(hash) != false)
                .Select(cell => definition.SpecOf(cell)!.Key)
                .ToList()
        );
    }
}
