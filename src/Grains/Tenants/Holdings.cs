namespace Pnp.Grains;

/// <summary>All that a tenant has, in memory, with the totals that its quotas are checked against.</summary>
internal sealed class Holdings
{
    /// <summary>Records are held in memory, so their number has a limit too.</summary>
    private const int MostRecords = 100_000;

    private readonly Dictionary<string, Work> works = [];
    private readonly HashSet<string> unsettled = [];
    private readonly Dictionary<string, StoredFile> files = [];
    private readonly Dictionary<Guid, (Lease Lease, DateTimeOffset Granted)> leases = [];
    private readonly Dictionary<string, (long Bytes, int Users)> inputs = [];

    public IReadOnlyDictionary<string, Work> Works => works;

    public IReadOnlyDictionary<string, StoredFile> Files => files;

    /// <summary>The work that has not ended or is to be erased, oldest first.</summary>
    public List<Work> Unsettled => [.. unsettled.Select(id => works[id]).OrderBy(work => work.Submitted)];

    public long StoredBytes { get; private set; }

    public int UnfinishedJobs { get; private set; }

    public long? InputBytes(string hash) => inputs.TryGetValue(hash, out var input) ? input.Bytes : null;

    public void Set(Work work)
    {
        var before = works.GetValueOrDefault(work.Order.Id);
        if (!ReferenceEquals(before?.Order.Inputs, work.Order.Inputs))
        {
            Use(work.Order.Inputs, 1);
            Use(before?.Order.Inputs ?? [], -1);
        }

        Count(before, -1);
        Count(works[work.Order.Id] = work, 1);
        _ = work.HasEnded && !work.IsDeleted ? unsettled.Remove(work.Order.Id) : unsettled.Add(work.Order.Id);
    }

    /// <returns>The inputs that it used, which may now be unused.</returns>
    public IReadOnlyList<StoredInput> Remove(Work work)
    {
        works.Remove(work.Order.Id);
        unsettled.Remove(work.Order.Id);
        Count(work, -1);
        Use(work.Order.Inputs, -1);
        return work.Order.Inputs;
    }

    public void Set(StoredFile file)
    {
        Use([new(file.Hash, file.Bytes)], files.ContainsKey(file.Hash) ? 0 : 1);
        files[file.Hash] = file;
    }

    public void Remove(StoredFile file) => Use([new(file.Hash, file.Bytes)], files.Remove(file.Hash) ? -1 : 0);

    public Refusal? Grant(Lease lease, Quotas quotas, DateTimeOffset now)
    {
        Release(lease.Id);
        // Known work takes nothing more, so repeating a request succeeds even at the limit.
        var known = lease.Work is null ? null : works.GetValueOrDefault(lease.Work);
        if (known is not null)
        {
            var jobs = known.HasEnded && lease.Again ? known.Order.Count - known.Totals.Completed : 0;
            lease = lease with
            {
                Jobs = jobs,
                ExpectedBytes = jobs == 0 ? 0 : Math.Max(0, lease.ExpectedBytes - known.Totals.OutputBytes),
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

    public void ReleaseOlderThan(DateTimeOffset time) =>
        leases.Where(pair => pair.Value.Granted < time).Select(pair => pair.Key).ToList().ForEach(Release);

    private Refusal? Check(Lease lease, Quotas quotas, bool isNew)
    {
        var bytes =
            lease.ExpectedBytes
            + lease.Inputs.Where(input => !inputs.ContainsKey(input.Hash)).Sum(input => input.Bytes);
        return lease.Jobs > quotas.QueuedJobs
                ? new(
                    RefusalKind.Unacceptable,
                    $"This makes {lease.Jobs:N0} jobs, and you may queue {quotas.QueuedJobs:N0}. Split it, or ask for a higher quota."
                )
            : lease.Jobs > 0 && UnfinishedJobs + lease.Jobs > quotas.QueuedJobs
                ? new(
                    RefusalKind.Busy,
                    $"You have {UnfinishedJobs:N0} unfinished jobs, and may queue {quotas.QueuedJobs:N0}. Wait for some, or cancel them.",
                    5
                )
            : bytes > 0 && StoredBytes + bytes > quotas.StoredBytes
                ? new(
                    RefusalKind.TooLarge,
                    $"This needs {bytes:N0} bytes, and you use {StoredBytes:N0} of your {quotas.StoredBytes:N0}. "
                        + "Delete work or files, or ask for a higher quota."
                )
            : isNew && works.Count + files.Count >= MostRecords
                ? new(
                    RefusalKind.TooLarge,
                    $"You have {MostRecords:N0} restorations, sweeps and files, which is the limit. Delete some."
                )
            : null;
    }

    private void Count(Lease lease, int sign)
    {
        Use(lease.Inputs, sign);
        (StoredBytes, UnfinishedJobs) = (
            StoredBytes + (sign * lease.ExpectedBytes),
            UnfinishedJobs + (sign * lease.Jobs)
        );
    }

    private void Count(Work? work, int sign)
    {
        if (work is not null)
        {
            StoredBytes += sign * Math.Max(work.Totals.OutputBytes, work.HasEnded ? 0 : work.Order.ExpectedBytes);
            UnfinishedJobs += sign * (work.HasEnded ? 0 : work.Order.Count - work.Totals.Done);
        }
    }

    private void Use(IReadOnlyList<StoredInput> used, int change)
    {
        foreach (var (hash, bytes) in used)
        {
            StoredBytes -= inputs.Remove(hash, out var before) ? before.Bytes : 0;
            if (before.Users + change > 0)
            {
                inputs[hash] = (bytes, before.Users + change);
                StoredBytes += bytes;
            }
        }
    }
}
