using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>The operator's own jobs, through the grains of an embedded silo or a cluster.</summary>
internal sealed class SweepService(IGrainFactory grains, IBlobStore blobs) : ISweepService
{
    private const string DefinitionFolder = ClusterJobs.DefinitionFolder;
    private const int IdLength = ClusterJobs.IdLength;

    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(5);

    /// <summary>Hears why a call takes long.</summary>
    public WaitNotice? Notice { get; init; }

    public async Task Upload(string hash, Func<byte[]> read, CancellationToken cancellation = default)
    {
        if (!await blobs.Exists(BlobRef.Input(hash).Name))
        {
            await blobs.Write(BlobRef.Input(hash).Name, read());
        }
    }

    public Task<byte[]> Input(string hash, CancellationToken cancellation = default) =>
        blobs.Get(BlobRef.Input(hash)).WaitAsync(cancellation);

    public async Task<string> Start(
        SweepDefinition definition,
        DeviceKind device,
        CancellationToken cancellation = default
    )
    {
        var blob = await blobs.Put(DefinitionFolder, Json.Bytes(definition));
        await Patiently(() => ClusterJobs.Grain(grains).Start(new(blob, device, Guid.NewGuid())), cancellation);
        return ClusterJobs.IdOf(blob);
    }

    public async Task<SweepStatus> Status(string id, CancellationToken cancellation = default) =>
        await Patiently(Find(id).Status, cancellation) ?? throw Unknown(id);

    public async Task<IReadOnlyList<SweepStatus>> List(CancellationToken cancellation = default)
    {
        List<SweepStatus?> sweeps = [];
        await foreach (var names in blobs.List(DefinitionFolder).Chunk(32))
        {
            var ids = names.Select(name => name.Substring(DefinitionFolder.Length, IdLength));
            var statuses = await Task.WhenAll(ids.Select(id => Patiently(grains.Sweep(id).Status, cancellation)));
            sweeps.AddRange(statuses);
        }

        return [.. sweeps.OfType<SweepStatus>().OrderByDescending(sweep => sweep.Submitted)];
    }

    public Task Cancel(string id, CancellationToken cancellation = default) => Patiently(Find(id).Cancel, cancellation);

    public async Task Delete(string id, CancellationToken cancellation = default)
    {
        if (
            await Patiently(Find(id).Status, cancellation) is null
            && !await blobs.Exists(ClusterJobs.DeletionFolder + id)
        )
        {
            throw Unknown(id);
        }

        var jobs = ClusterJobs.Grain(grains);
        var entry = new AuditEntry(
            DateTimeOffset.UtcNow,
            Actor.Operator,
            AuditAction.DeleteJob,
            ClusterJobs.AuditedAs,
            id
        );
        await new AuditLog(blobs).Around(entry, async () =>
        {
            await Patiently(() => jobs.Delete(id), cancellation);
            return true;
        });
        var isErased = false;
        while (!isErased)
        {
            isErased = await Patiently(jobs.EraseSome, cancellation);
        }
    }

    public Task<ClusterStatus> Cluster(CancellationToken cancellation = default) =>
        Patiently(grains.Scheduler().Status, cancellation);

    public async Task<SweepDefinition> Definition(string id, CancellationToken cancellation = default) =>
        await blobs.GetJson<SweepDefinition>((await Contents(id, cancellation)).Definition);

    public async Task<SweepResults> Results(string id, CancellationToken cancellation = default)
    {
        var contents = await Contents(id, cancellation);
        var definition = await blobs.GetJson<SweepDefinition>(contents.Definition);
        var outcomes = await new StoredResults(grains, blobs, id).Outcomes(contents.Newest, definition.Count);
        return new(definition, outcomes, HasEnded: contents.Phase != Phase.Running);
    }

    public async Task<SolveOutput?> Output(string id, Outcome outcome, CancellationToken cancellation = default)
    {
        if (outcome.Output is not { } blob)
        {
            return null;
        }

        var content = await new StoredResults(grains, blobs, id).Read(blob).WaitAsync(cancellation);
        return SolveOutput.Decode(content);
    }

    public static InputException Unknown(string id) => new($"There is no job '{id}'. See the ids with: pnp jobs list");

    /// <summary>
    /// Rides out the death of a silo, which takes the cluster a while to notice. Every call here is safe to repeat.
    /// </summary>
    public async Task<T> Patiently<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        void SayWhy(Exception error)
        {
            if (clock.Elapsed > Silence)
            {
                Notice?.Give($"The cluster does not answer ({Diagnosis.Of(error).Cause})");
            }
        }

        try
        {
            return await Retries.Run(
                () => call().WaitAsync(cancellation),
                error => Diagnosis.Passes(error) && clock.Elapsed < Retries.Patience,
                SayWhy,
                cancellation: cancellation
            );
        }
        catch (Exception error) when (error is not InputException && !cancellation.IsCancellationRequested)
        {
            var fault = Diagnosis.Of(error);
            if (fault.Kind == FaultKind.Bug)
            {
                throw;
            }

            throw fault.ToException(error);
        }
    }

    private async Task Patiently(Func<Task> call, CancellationToken cancellation) =>
        await Patiently(
            async () =>
            {
                await call();
                return true;
            },
            cancellation
        );

    private async Task<SweepContents> Contents(string id, CancellationToken cancellation) =>
        await Patiently(Find(id).Contents, cancellation) ?? throw Unknown(id);

    private ISweepGrain Find(string id)
    {
        if (id.Length != IdLength || !id.All(char.IsAsciiHexDigitLower))
        {
            throw Unknown(id);
        }

        return grains.Sweep(id);
    }
}
