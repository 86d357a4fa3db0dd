namespace Pnp.Grains;

/// <summary>Erases ended work, but for the results and inputs that the tenant's other work shares. Every step is safe to repeat.</summary>
internal sealed class WorkEraser(IGrainFactory grains, IBlobStore blobs, TenantStore store, string tenant)
{
    private const int CallsAtOnce = 32;

    public async Task Erase(IReadOnlyList<Work> doomed)
    {
        HashSet<string> jobs = [];
        foreach (var work in doomed)
        {
            jobs.UnionWith(await JobsOf(work));
        }

        var inputs = doomed.SelectMany(work => work.Order.Inputs).Select(input => input.Hash).ToHashSet();
        foreach (var other in store.Holdings.Works.Values.Where(work => !work.IsDeleted).ToList())
        {
            jobs.ExceptWith(await JobsOf(other, inputs));
        }

        foreach (var batch in jobs.Chunk(CallsAtOnce))
        {
            await Task.WhenAll(batch.Select(job => grains.Reconstruction(job).Erase(tenant)));
        }

        foreach (
            var file in store
                .Holdings.Files.Values.Where(file => file.IsTransient && inputs.Contains(file.Hash))
                .ToList()
        )
        {
            await store.Delete(file);
        }

        foreach (var work in doomed)
        {
            await grains.Sweep(GrainKeys.SweepKey(tenant, work.Order.Id)).Erase();
            await store.Delete(work);
        }
    }

    /// <param name="images">If given, only the jobs on these images.</param>
    private async Task<List<string>> JobsOf(Work work, HashSet<string>? images = null)
    {
        if (work.Order.Restoration is { } spec)
        {
            return images?.Contains(spec.Image) == false ? [] : [spec.Key];
        }

        if (await blobs.Read(BlobRef.Input(work.Order.Definition, tenant).Name) is not { } stored)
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
