using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>The caller's restorations and sweeps.</summary>
internal sealed class TenantWork(Caller caller, TenantFiles files, IGrainFactory grains, IBlobStore blobs)
{
    private const int StopPolls = 200;

    private static readonly TimeSpan StopPoll = TimeSpan.FromMilliseconds(100);

    public async Task<WorkStatus> Find(string id) => await caller.Tenant.Status(id) ?? throw Missing(id);

    public async Task<WorkStatus> FindRestoration(string id) =>
        await Find(id) is { Work.Order.Restoration: not null } found ? found : throw Missing(id);

    /// <returns>False if the work has not stopped yet, as when an iteration is long. It still will.</returns>
    public async Task<bool> Stop(WorkStatus status, bool erase, CancellationToken cancellation)
    {
        for (var poll = 0; poll < StopPolls; poll++)
        {
            if (await caller.Tenant.Stop(status.Work.Order.Id, status.Work.Submission, erase))
            {
                return true;
            }

            await Task.Delay(StopPoll, cancellation);
        }

        return false;
    }

    public async Task<SweepDefinition> Definition(Work work) =>
        Json.Parse<SweepDefinition>(await files.Read(work.Order.Definition));

    public async Task<SweepResults> Results(Work work)
    {
        var contents = await grains.Sweep(SweepKey(work)).Contents();
        return new(
            await Definition(work),
            await Stored(work).Outcomes(contents?.Newest, work.Order.Count),
            work.HasEnded
        );
    }

    public async Task<SolveOutput?> Output(Work work, BlobRef? blob) =>
        blob is null ? null : SolveOutput.Decode(await Stored(work).Read(blob));

    public async Task<byte[]> OutputFile(Work work, string job, string hash) =>
        job.All(char.IsAsciiHexDigitLower)
        && ContentHash.IsValid(hash)
        && new BlobRef(BlobRef.ResultFolder(job, caller.Account.Id), hash) is var blob
        && (await blobs.Exists(blob.Name) || (await Results(work)).Outcomes.Any(outcome => outcome?.Output == blob))
            ? await Stored(work).Read(blob)
            : throw new RefusedException(
                RefusalKind.NotFound,
                "There is no such output. Take its job and hash from the sweep's cells."
            );

    /// <summary>Null unless the restoration holds a slot now.</summary>
    public async Task<TracePoint[]?> LiveTrace(Work work, int from) =>
        await grains.Scheduler().IsRunning(SweepKey(work))
            ? await grains.Reconstruction(work.Order.Restoration!.Key).Trace(from)
            : null;

    private static RefusedException Missing(string id) =>
        new(
            RefusalKind.NotFound,
            $"You have no job '{id}'. It may have expired or been deleted; list your jobs to see."
        );

    private StoredResults Stored(Work work) => new(grains, blobs, SweepKey(work));

    private string SweepKey(Work work) => GrainKeys.SweepKey(caller.Account.Id, work.Order.Id);
}
