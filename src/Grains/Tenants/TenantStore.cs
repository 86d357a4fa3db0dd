namespace Pnp.Grains;

/// <summary>
/// A tenant's <see cref="TenantLedger"/>, kept in step with storage. Each record is a blob of its own, so a submission
/// writes the same few bytes however much the tenant has. Changes take turns.
/// </summary>
internal sealed class TenantStore(IBlobStore blobs, string tenant) : IDisposable
{
    private const int ReadsAtOnce = 64;

    private readonly SemaphoreSlim turn = new(1);

    public TenantLedger Ledger { get; } = new();

    private string JobFolder => $"{BlobRef.Space(tenant)}work/";

    private string FileFolder => $"{BlobRef.Space(tenant)}files/";

    public async Task Load()
    {
        await Read<Job>(JobFolder, job =>
        {
            StoredFormat.State.Check(job.Version);
            Ledger.Set(job);
        });
        await Read<StoredFile>(FileFolder, Ledger.Set);
    }

    public async Task<T> InTurn<T>(Func<Task<T>> change)
    {
        await turn.WaitAsync();
        try
        {
            return await change();
        }
        finally
        {
            turn.Release();
        }
    }

    public Task InTurn(Func<Task> change) =>
        InTurn(async () =>
        {
            await change();
            return true;
        });

    /// <summary>Call it in turn.</summary>
    public async Task Save(Job job)
    {
        await blobs.Write(JobFolder + job.Order.Id, Json.Bytes(job));
        Ledger.Set(job);
    }

    /// <summary>Call it in turn.</summary>
    public async Task Save(StoredFile file)
    {
        await blobs.Write(FileFolder + file.Hash, Json.Bytes(file));
        Ledger.Set(file);
    }

    /// <summary>Changes the job as it is when its turn comes, if it still exists.</summary>
    public Task Change(string id, Func<Job, Job> change) =>
        InTurn(async () =>
        {
            if (!Ledger.Jobs.TryGetValue(id, out var job))
            {
                return;
            }

            var changed = change(job);
            if (changed != job)
            {
                await Save(changed);
            }
        });

    public Task Delete(Job job) =>
        InTurn(async () =>
        {
            await blobs.Delete(JobFolder + job.Order.Id);
            var inputs = Ledger.Remove(job);
            await DeleteUnused(inputs.Select(input => input.Hash));
        });

    public Task Delete(StoredFile file) =>
        InTurn(async () =>
        {
            if (Ledger.Files.GetValueOrDefault(file.Hash) == file)
            {
                await blobs.Delete(FileFolder + file.Hash);
                Ledger.Remove(file);
            }

            await DeleteUnused([file.Hash]);
        });

    /// <summary>Takes the inputs that a crash left with no record.</summary>
    /// <param name="fence">Fails if the ledger is not all that storage has.</param>
    public async Task DeleteOrphans(Func<Task> fence)
    {
        var folder = BlobRef.InputFolder(tenant);
        var stored = await blobs.List(folder).Select(name => name[folder.Length..]).ToListAsync();
        await InTurn(async () =>
        {
            await fence();
            await DeleteUnused(stored);
        });
    }

    public void Dispose() => turn.Dispose();

    private Task DeleteUnused(IEnumerable<string> hashes) =>
        Task.WhenAll(
            hashes
                .Where(hash => Ledger.InputBytes(hash) is null)
                .Select(hash => blobs.Delete(BlobRef.Input(hash, tenant).Name))
        );

    private async Task Read<T>(string folder, Action<T> add)
    {
        var names = await blobs.List(folder).ToListAsync();
        foreach (var batch in names.Chunk(ReadsAtOnce))
        {
            var records = await Task.WhenAll(batch.Select(blobs.Read));
            foreach (var record in records.OfType<byte[]>())
            {
                add(Json.Parse<T>(record));
            }
        }
    }
}
