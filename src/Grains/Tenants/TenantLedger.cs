namespace Pnp.Grains;

/// <summary>All that a tenant has, in memory, with the totals that its quotas are checked against.</summary>
internal sealed class TenantLedger
{
    /// <summary>Records are held in memory, so their number has a limit too.</summary>
    private const int MostRecords = 100_000;

    private readonly Dictionary<string, Job> jobs = [];
    private readonly HashSet<string> unsettled = [];
    private readonly Dictionary<string, StoredFile> files = [];
    private readonly Dictionary<Guid, (Lease Lease, DateTimeOffset Granted)> leases = [];
    private readonly Dictionary<string, (long Bytes, int Users)> inputs = [];
    private readonly Dictionary<Guid, double> secondsByPayer = [];

    // A decimal, so that adding and taking away for ever leaves no rounding behind.
    private decimal deviceSeconds;

    public JobIndex Index { get; } = new();

    public Timeline Uploads { get; } = new();

    public Timeline TransientUploads { get; } = new();

    public double DeviceSeconds => (double)deviceSeconds;

    public bool HasLeases => leases.Count > 0;

    /// <summary>Whether there is nothing to do but wait for things to expire.</summary>
    public bool IsSettled => unsettled.Count == 0 && !HasLeases;

    public IReadOnlyDictionary<string, Job> Jobs => jobs;

    public IReadOnlyDictionary<string, StoredFile> Files => files;

    /// <summary>The jobs that have not ended or are to be erased, oldest first.</summary>
    public List<Job> Unsettled => [.. unsettled.Select(id => jobs[id]).OrderBy(job => job.Submitted)];

    public long StoredBytes { get; private set; }

    public int UnfinishedCells { get; private set; }

    /// <summary>Those of requests that are not yet jobs, and may never be. They count against the quota only.</summary>
    public int ReservedCells => leases.Values.Sum(held => held.Lease.Cells);

    public long? InputBytes(string hash) => inputs.TryGetValue(hash, out var input) ? input.Bytes : null;

    /// <summary>The device time of those of these payers whose jobs are still here.</summary>
    public double SecondsOf(IEnumerable<Guid> payers) =>
        (double)payers.Sum(payer => (decimal)secondsByPayer.GetValueOrDefault(payer));

    public void Set(Job job)
    {
        var before = jobs.GetValueOrDefault(job.Order.Id);
        if (!ReferenceEquals(before?.Order.Inputs, job.Order.Inputs))
        {
            Use(job.Order.Inputs, 1);
            Use(before?.Order.Inputs ?? [], -1);
        }

        Count(before, -1);
        jobs[job.Order.Id] = job;
        Count(job, 1);
        Index.Replace(before, job);
        secondsByPayer[job.Payer] = job.DeviceSeconds;
        if (job.HasEnded && !job.IsDeleted)
        {
            unsettled.Remove(job.Order.Id);
        }
        else
        {
            unsettled.Add(job.Order.Id);
        }
    }

    /// <returns>The inputs that it used, which may now be unused.</returns>
    public IReadOnlyList<StoredInput> Remove(Job job)
    {
        jobs.Remove(job.Order.Id);
        unsettled.Remove(job.Order.Id);
        Count(job, -1);
        Index.Replace(job, null);
        secondsByPayer.Remove(job.Payer);
        Use(job.Order.Inputs, -1);
        return job.Order.Inputs;
    }

    public void Set(StoredFile file)
    {
        Remove(file);
        files[file.Hash] = file;
        Count(file, 1);
    }

    public void Remove(StoredFile file)
    {
        if (files.Remove(file.Hash, out var known))
        {
            Count(known, -1);
        }
    }

    public Refusal? Grant(Lease lease, Quotas quotas, DateTimeOffset now)
    {
        Release(lease.Id);
        // A known job takes nothing more, so repeating a request succeeds even at the limit.
        var known = lease.Job is null ? null : jobs.GetValueOrDefault(lease.Job);
        if (known is not null)
        {
            var cells = known.HasEnded && lease.Again ? known.Order.Count - known.Totals.Completed : 0;
            lease = lease with
            {
                Cells = cells,
                ExpectedBytes = cells == 0 ? 0 : Math.Max(0, lease.ExpectedBytes - known.Totals.OutputBytes),
            };
        }

        if (Check(lease, quotas, isNew: known is null) is { } refusal)
        {
            return refusal;
        }

        leases[lease.Id] = (lease, now);
        Count(lease, 1);
        return null;
    }

    public bool Holds(Guid lease) => leases.ContainsKey(lease);

    public void Release(Guid id)
    {
        if (leases.Remove(id, out var held))
        {
            Count(held.Lease, -1);
        }
    }

    /// <returns>Whether there were any.</returns>
    public bool ReleaseOlderThan(DateTimeOffset time)
    {
        var expired = leases.Where(pair => pair.Value.Granted < time).Select(pair => pair.Key).ToList();
        expired.ForEach(Release);
        return expired.Count > 0;
    }

    private Refusal? Check(Lease lease, Quotas quotas, bool isNew)
    {
        var bytes =
            lease.ExpectedBytes
            + lease.Inputs.Where(input => !inputs.ContainsKey(input.Hash)).Sum(input => input.Bytes);
        if (lease.Cells > quotas.QueuedJobs)
        {
            return new(
                RefusalKind.Unacceptable,
                $"This makes {lease.Cells:N0} jobs, and you may queue {quotas.QueuedJobs:N0}. "
                    + "Split it, or ask for a higher quota."
            );
        }

        if (lease.Cells > 0 && UnfinishedCells + lease.Cells > quotas.QueuedJobs)
        {
            return new(
                RefusalKind.Busy,
                $"You have {UnfinishedCells:N0} unfinished jobs, and may queue {quotas.QueuedJobs:N0}. "
                    + "Wait for some, or cancel them.",
                RetryAfterSeconds: 5
            );
        }

        if (bytes > 0 && StoredBytes + bytes > quotas.StoredBytes)
        {
            return new(
                RefusalKind.TooLarge,
                $"This needs {bytes:N0} bytes, and you use {StoredBytes:N0} of your {quotas.StoredBytes:N0}. "
                    + "Delete work or files, or ask for a higher quota."
            );
        }

        if (isNew && jobs.Count + files.Count >= MostRecords)
        {
            return new(
                RefusalKind.TooLarge,
                $"You have {MostRecords:N0} restorations, sweeps and files, which is the limit. Delete some."
            );
        }

        return null;
    }

    private void Count(Lease lease, int sign)
    {
        Use(lease.Inputs, sign);
        StoredBytes += sign * lease.ExpectedBytes;
        UnfinishedCells += sign * lease.Cells;
    }

    private void Count(StoredFile file, int sign)
    {
        Use([new(file.Hash, file.Bytes)], sign);
        var place = Place.Of(file.Uploaded, file.Hash);
        Uploads.Mark(place, isPresent: sign > 0);
        TransientUploads.Mark(place, isPresent: sign > 0 && file.IsTransient);
    }

    private void Count(Job? job, int sign)
    {
        if (job is not null)
        {
            StoredBytes += sign * Math.Max(job.Totals.OutputBytes, job.HasEnded ? 0 : job.Order.ExpectedBytes);
            UnfinishedCells += sign * (job.HasEnded ? 0 : job.Order.Count - job.Totals.Done);
            deviceSeconds += sign * (decimal)job.DeviceSeconds;
        }
    }

    private void Use(IReadOnlyList<StoredInput> used, int change)
    {
        foreach (var (hash, bytes) in used)
        {
            if (inputs.Remove(hash, out var before))
            {
                StoredBytes -= before.Bytes;
            }
            if (before.Users + change > 0)
            {
                inputs[hash] = (bytes, before.Users + change);
                StoredBytes += bytes;
            }
        }
    }
}
