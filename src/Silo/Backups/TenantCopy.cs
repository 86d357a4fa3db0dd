using System.Collections.Concurrent;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Silo;

/// <summary>Takes one tenant's state, records and sweeps, so that each job and its usage count once.</summary>
/// <param name="keep">Is given the sweeps that belong in the copy.</param>
internal sealed class TenantCopy(StoreCopy copy, string tenant, Action<SweepCopy> keep)
{
    public const string StateName = "tenant";

    /// <summary>Each further reading costs only a listing.</summary>
    private const int MostStateReadings = 100;

    private readonly StateKey key = new(StateName, tenant);
    private readonly ConcurrentDictionary<string, JobRecord> jobs = [];
    private byte[]? state;
    private volatile bool hasWork;

    public string Tenant => tenant;

    private IBlobStore Blobs => copy.Store.Blobs;

    private string JobFolder => Job.Folder(tenant);

    private string FileFolder => $"{BlobRef.Space(tenant)}files/";

    /// <summary>Whether the blob is one of the records that are taken here.</summary>
    public static bool Takes(string name) => name.Split('/') is ["tenants", _, "work" or "files", _];

    public async Task Take()
    {
        await ReadStateAndJobs();
        if (state is not null)
        {
            copy.AddState(key, state);
        }

        await copy.ForEach(jobs, job => TakeJob(job.Key, job.Value));
        jobs.Clear();
        await copy.ForEach(await Blobs.List(FileFolder).ToListAsync(), TakeFile);
    }

    /// <summary>Whether the scheduler must wake it, though it may have settled since it was taken.</summary>
    public async Task<bool> NeedsWaking() => hasWork || !await IsStateCurrent();

    private async Task<bool> IsStateCurrent()
    {
        var now = await copy.Store.ReadState(key);
        return state is null ? now is null : StoreCopy.AreSame(state, now);
    }

    /// <summary>
    /// Erasing a job moves its usage from its record into the state. So the records are those of one listing, during
    /// which the state stood still.
    /// </summary>
    private async Task ReadStateAndJobs()
    {
        for (var reading = 0; reading < MostStateReadings; reading++)
        {
            state = await copy.Store.ReadState(key);
            var retired = (state is null ? null : copy.ParseState<TenantState>(key, state))?.RetiredPayers.ToHashSet();
            var names = await Blobs.List(JobFolder).ToHashSetAsync();
            foreach (var (name, record) in jobs)
            {
                if (!names.Contains(name) || retired?.Contains(record.Job.Payer) == true)
                {
                    jobs.TryRemove(name, out _);
                }
            }

            await copy.ForEach(names.Except(jobs.Keys), async name =>
            {
                if (await ReadJob(name) is { } record)
                {
                    jobs[name] = record;
                }
            });
            if (await IsStateCurrent())
            {
                return;
            }
        }

        throw new InputException(
            $"The tenant {Account.NameOf(tenant)} erases jobs faster than they are listed. Try again later."
        );
    }

    private async Task<JobRecord?> ReadJob(string name)
    {
        if (await Blobs.Read(name) is not { } stored)
        {
            return null;
        }

        if (copy.Parse<Job>(name, stored) is { Order.Inputs: not null } job)
        {
            return new(job, stored);
        }

        copy.Report(name, "is not a job's record");
        copy.AddBlob(name, stored);
        return null;
    }

    private async Task TakeJob(string name, JobRecord record)
    {
        for (var reading = 1; ; reading++)
        {
            var job = record.Job;
            var lostInputs = await copy.Take(job.Order.Inputs.Select(input => BlobRef.Input(input.Hash, tenant)));
            var sweep = await SweepCopy.Read(copy, GrainKeys.SweepKey(tenant, job.Order.Id));
            var now = await ReadJob(name);
            if (now is null || now.Job.IsDeleted || now.Job.Payer != job.Payer)
            {
                KeepDeleted(name, now?.Job.Payer == job.Payer ? now.Job : job, sweep);
                return;
            }

            var isSteady =
                StoreCopy.AreSame(record.Stored, now.Stored) && (sweep.Lost.Count == 0 || await sweep.IsCurrent());
            if (isSteady || reading == StoreCopy.MostReadings)
            {
                copy.ReportLost(lostInputs, $"job {sweep.Id}");
                Keep(name, record, sweep);
                return;
            }

            record = now;
        }
    }

    private void Keep(string name, JobRecord record, SweepCopy sweep)
    {
        if (record.Job.Phase == Phase.Completed && !sweep.Exists)
        {
            copy.Report($"Job {sweep.Id}", "has finished, and the state with its results is missing");
        }

        if (!record.Job.HasEnded)
        {
            hasWork = true;
        }

        copy.AddBlob(name, record.Stored);
        keep(sweep);
    }

    /// <summary>Parts of it may be gone. The restored store erases the rest, and keeps its usage.</summary>
    private void KeepDeleted(string name, Job job, SweepCopy sweep)
    {
        hasWork = true;
        copy.AddBlob(name, Json.Bytes(job.Stopped() with { IsDeleted = true }));
        if (sweep.Lost.Count == 0 && sweep.Progress?.Payer == job.Payer)
        {
            keep(sweep);
        }
    }

    private async Task TakeFile(string name)
    {
        if (await Blobs.Read(name) is not { } stored)
        {
            return;
        }

        if (copy.Parse<StoredFile>(name, stored) is { } file)
        {
            var lost = await copy.Take([BlobRef.Input(file.Hash, tenant)]);
            if (lost.Count > 0 && !StoreCopy.AreSame(stored, await Blobs.Read(name)))
            {
                return;
            }

            copy.ReportLost(lost, $"an upload of {tenant}");
        }

        copy.AddBlob(name, stored);
    }

    private sealed record JobRecord(Job Job, byte[] Stored);
}
