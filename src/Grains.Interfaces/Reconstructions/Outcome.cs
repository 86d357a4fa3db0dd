namespace Pnp.Grains;

/// <summary>Which images a solve stores beside its trace. Each level includes the one before.</summary>
internal enum Keep
{
    Trace,
    Result,
    Comparison,
}

/// <summary>How a reconstruction ended.</summary>
internal sealed record Outcome(Phase Status, int Attempts = 0, string? Silo = null)
{
    public SolveReport? Report { get; init; }

    public string? Error { get; init; }

    /// <summary>The <see cref="SolveOutput"/>.</summary>
    public BlobRef? Output { get; init; }

    /// <summary>
    /// For a tenant's reconstruction with images, the output again without them, so that asking for its status reads
    /// little.
    /// </summary>
    public BlobRef? Trace { get; init; }

    public long OutputBytes { get; init; }

    /// <summary>The version of pnp that computed it.</summary>
    public string? Build { get; init; }

    public Keep Kept { get; init; }

    /// <summary>The iteration from which the last attempt went on, if it had a checkpoint.</summary>
    public int? ResumedAt { get; init; }

    /// <summary>
    /// Set for a failure that may not recur, such as a lack of memory: it stands for this submission only.
    /// </summary>
    public Guid? OnlyFor { get; init; }

    public bool Answers(Assignment assignment) =>
        (OnlyFor ?? assignment.Submission) == assignment.Submission
        && (Status != Phase.Completed || Kept >= Keep.Result || !assignment.NeedsResult);
}
