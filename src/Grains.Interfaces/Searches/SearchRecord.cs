namespace Pnp.Grains;

/// <summary>
/// A search's definition, stored again with each round before any of its cells runs. These outlive the sweep's state,
/// because only they tell an erasure which reconstructions the search has made, in all its submissions.
/// </summary>
internal sealed class SearchRecord(IBlobStore blobs, string? tenant, string job)
{
    private string Folder => $"{BlobRef.Space(tenant)}searches/{job}/";

    public Task<BlobRef> Add(SweepDefinition sweep) => blobs.Put(Folder, Json.Bytes(sweep));

    /// <summary>Definitions that have all the job's cells between them. A grid is its own.</summary>
    public async Task<List<SweepDefinition>> Extents(SweepDefinition submitted)
    {
        if (submitted.Search is null)
        {
            return [submitted];
        }

        List<SweepDefinition> stored = [];
        await foreach (var name in blobs.List(Folder))
        {
            // A damaged one must not keep the job from being deleted.
            if (await blobs.Read(name) is { } content && name == Folder + ContentHash.Of(content))
            {
                stored.Add(Json.Parse<SweepDefinition>(content));
            }
        }

        static string RoundsOf(SweepDefinition sweep) => string.Concat(sweep.Search!.Rounds!.Select(Json.Text));
        var rounds = stored.ConvertAll(RoundsOf);
        bool GoesOn(string some) =>
            rounds.Exists(more => more.Length > some.Length && more.StartsWith(some, StringComparison.Ordinal));
        return [.. stored.Where((_, index) => !GoesOn(rounds[index]))];
    }

    public Task Erase() => blobs.DeleteAll(Folder);
}
