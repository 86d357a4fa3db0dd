namespace Pnp.Grains;

internal sealed record CheckpointPart(string Name, BlobRef Blob);

internal sealed record Checkpoint(int Iteration, DateTimeOffset Saved, IReadOnlyList<CheckpointPart> Parts);

/// <summary>
/// The checkpoint blobs of one reconstruction. They count for nothing until the grain's state names them.
/// </summary>
internal sealed class Checkpoints(IBlobStore blobs, string reconstruction)
{
    public const string Root = "checkpoints/";

    private string Folder => $"{Root}{reconstruction}/";

    /// <summary>Writes the parts that <paramref name="previous"/> does not already hold.</summary>
    /// <param name="attempt">Keeps this activation's blobs apart from those that a stale one may yet delete.</param>
    public async Task<(Checkpoint Checkpoint, long Bytes)> Write(ISolve solve, int attempt, Checkpoint? previous)
    {
        var stored = (previous?.Parts ?? []).ToDictionary(part => part.Name);
        var saved = await solve.Save(stored.Keys.ToHashSet());
        async Task<CheckpointPart> Store(SavedPart part)
        {
            if (part.Content is not { } content)
            {
                return stored[part.Name];
            }

            var blob = await Task.Run(() => blobs.Put($"{Folder}{attempt}/", content));
            return new(part.Name, blob);
        }

        var parts = await Task.WhenAll(saved.Select(Store));
        return (new(solve.Trace.Count, DateTimeOffset.UtcNow, parts), saved.Sum(part => part.Content?.LongLength ?? 0));
    }

    /// <summary>Null if a part is missing or fails its checksum.</summary>
    public async Task<IReadOnlyList<byte[]>?> Read(Checkpoint checkpoint)
    {
        try
        {
            return await Task.WhenAll(checkpoint.Parts.Select(part => Task.Run(() => blobs.Get(part.Blob))));
        }
        catch (DamagedBlobException)
        {
            return null;
        }
    }

    public Task DeleteReplaced(IEnumerable<Checkpoint> before, IEnumerable<Checkpoint> after)
    {
        static IEnumerable<string> Names(IEnumerable<Checkpoint> checkpoints) =>
            checkpoints.SelectMany(checkpoint => checkpoint.Parts).Select(part => part.Blob.Name);
        return Task.WhenAll(Names(before).Except(Names(after)).Select(blobs.Delete));
    }

    /// <summary>Also takes the blobs of checkpoints that a crash left uncommitted.</summary>
    public Task DeleteAll() => blobs.DeleteAll(Folder);
}
