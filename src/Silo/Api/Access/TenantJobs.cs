using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>The caller's restorations and sweeps.</summary>
internal sealed class TenantJobs(Caller caller, TenantFiles files, IGrainFactory grains, IBlobStore blobs)
{
    private const int StopPolls = 200;

    private static readonly TimeSpan StopPoll = TimeSpan.FromMilliseconds(100);

    public async Task<JobStatus> Find(string id) => await caller.Tenant.Status(id) ?? throw Missing(id);

    public async Task<JobStatus> FindRestoration(string id) =>
        await Find(id) is { Job.Order.Restoration: not null } found ? found : throw Missing(id);

    /// <returns>False if the work has not stopped yet, as when an iteration is long. It still will.</returns>
    public async Task<bool> Stop(JobStatus status, bool erase, CancellationToken cancellation)
    {
        for (var poll = 0; poll < StopPolls; poll++)
        {
            if (await caller.Tenant.Stop(status.Job.Order.Id, status.Job.Submission, erase))
            {
                return true;
            }

            await Task.Delay(StopPoll, cancellation);
        }

        return false;
    }

    public async Task<SweepDefinition> Definition(Job job) =>
        Json.Parse<SweepDefinition>(await files.Read(job.Order.Definition));

    public async Task<SweepResults> Results(Job job)
    {
        var contents = await grains.Sweep(SweepKey(job)).Contents();
        return new(await Definition(job), await Stored(job).Outcomes(contents?.Newest, job.Order.Count), job.HasEnded);
    }

    public async Task<SolveOutput?> Output(Job job, BlobRef? blob) =>
        blob is null ? null : SolveOutput.Decode(await Stored(job).Read(blob));

    public async Task<byte[]> OutputFile(Job job, string reconstruction, string hash) =>
        reconstruction.All(char.IsAsciiHexDigitLower)
        && ContentHash.IsValid(hash)
        && new BlobRef(BlobRef.ResultFolder(reconstruction, caller.Account.Id), hash) is var blob
        && (await blobs.Exists(blob.Name) || (await Results(job)).Outcomes.Any(outcome => outcome?.Output == blob))
            ? await Stored(job).Read(blob)
            : throw new RefusedException(
                RefusalKind.NotFound,
                "There is no such output. Take its job and hash from the sweep's cells."
            );

    /// <summary>Null unless the restoration holds a slot now.</summary>
    public async Task<TracePoint[]?> LiveTrace(Job job, int from) =>
        await grains.Scheduler().IsRunning(SweepKey(job))
            ? await grains.Reconstruction(job.Order.Restoration!.Key).Trace(from)
            : null;

    private static RefusedException Missing(string id) =>
        new(
            RefusalKind.NotFound,
            $"You have no job '{id}'. It may have expired or been deleted; list your jobs to see."
        );

    private StoredResults Stored(Job job) => new(grains, blobs, SweepKey(job));

    private string SweepKey(Job job) => GrainKeys.SweepKey(caller.Account.Id, job.Order.Id);
}
