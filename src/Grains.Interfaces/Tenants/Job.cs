using System.Text.Json.Serialization;

namespace Pnp.Grains;

internal sealed record StoredInput(string Hash, long Bytes);

/// <summary>An upload that a tenant keeps for later requests.</summary>
/// <param name="IsTransient">Whether it goes when a job that uses it is deleted.</param>
internal sealed record StoredFile(
    string Hash,
    string Name,
    long Bytes,
    DateTimeOffset Uploaded,
    bool IsTransient = false
);

/// <summary>A checked request for a restoration or a sweep.</summary>
/// <param name="Definition">
/// The hash of the <see cref="SweepDefinition"/>, which is one of the <paramref name="Inputs"/>.
/// </param>
/// <param name="ExpectedBytes">Held against the quota until the results are stored.</param>
/// <param name="Restoration">Set if the job is the restoration of one image.</param>
internal sealed record JobOrder(
    string Id,
    string Title,
    string Definition,
    int Count,
    DeviceKind Device,
    IReadOnlyList<StoredInput> Inputs,
    long ExpectedBytes,
    ReconstructionSpec? Restoration
)
{
    /// <summary>The W3C trace parent of the request, which the job's trace goes on from.</summary>
    public string? TraceParent { get; init; }
}

/// <summary>A tenant's stored record of a restoration or a sweep.</summary>
/// <param name="Payer">Marks the device time spent for this job, through all its submissions.</param>
internal sealed record Job(int Version, JobOrder Order, Guid Payer, Guid Submission, DateTimeOffset Submitted)
{
    [JsonConverter(typeof(JobPhaseConverter))]
    public Phase Phase { get; init; } = Phase.Queued;

    /// <summary>A deleted job is hidden at once, and erased in the background.</summary>
    public bool IsDeleted { get; init; }

    public SweepTotals Totals { get; init; } = new();

    public double DeviceSeconds { get; init; }

    public DateTimeOffset? Ended { get; init; }

    /// <summary>A restoration's.</summary>
    public Outcome? Outcome { get; init; }

    /// <summary>One for each submission that has ended. Read them through <see cref="AllBills"/>.</summary>
    public IReadOnlyList<Bill>? Bills { get; init; }

    /// <summary>Who deleted it, unless it expired. This goes to the audit log as the job is erased.</summary>
    public AuditEntry? Deletion { get; init; }

    public bool HasEnded => Phase is Phase.Completed or Phase.Cancelled;

    public static string Folder(string tenant) => $"{BlobRef.Space(tenant)}work/";

    /// <summary>A record of version 1 has no bills, so one is made from its totals.</summary>
    public IReadOnlyList<Bill> AllBills()
    {
        if (Bills is null && Ended is { } ended)
        {
            return [new(Payer, Submission, ended, DeviceSeconds, Totals.Completed)];
        }

        return Bills ?? [];
    }

    public Job Stopped() => HasEnded ? this : this with { Phase = Phase.Cancelling };

    /// <summary>Ends this submission, and bills whatever the earlier ones have not.</summary>
    public Job EndedAs(Phase phase, DateTimeOffset time)
    {
        var earlier = AllBills();
        var seconds = Math.Max(0, DeviceSeconds - earlier.Sum(bill => bill.DeviceSeconds));
        var cells = Math.Max(0, Totals.Completed - earlier.Sum(bill => bill.Cells));
        return this with
        {
            Phase = phase,
            Ended = time,
            Bills = [.. earlier, new(Payer, Submission, time, seconds, cells)],
        };
    }
}

/// <param name="Job">Without its list of inputs.</param>
internal sealed record JobStatus(
    Job Job,
    IReadOnlyList<CellProgress> Running,
    string? WaitingFor,
    DateTimeOffset? Expires
)
{
    /// <summary>The phase as the API shows it.</summary>
    public Phase Status =>
        Job.Phase switch
        {
            Phase.Completed when Job.Totals.Failed > 0 => Phase.Failed,
            Phase.Completed => Phase.Completed,
            Phase.Cancelled => Phase.Cancelled,
            _ when Running.Count > 0 || Job.Totals.Done > 0 => Phase.Running,
            _ => Phase.Queued,
        };
}
