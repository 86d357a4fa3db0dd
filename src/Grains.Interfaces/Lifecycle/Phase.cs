namespace Pnp.Grains;

/// <summary>Where a job, a sweep or a reconstruction is in its life.</summary>
internal enum Phase
{
    /// <summary>Ran to its end. Every cell of a completed sweep has an outcome, which may be a failure.</summary>
    Completed,

    /// <summary>A reconstruction that went wrong. The API also says it of a job that ended with such a cell.</summary>
    Failed,
    Cancelled,

    /// <summary>
    /// Accepted. A tenant's record of a job stays so while it runs, since its sweep has the progress.
    /// </summary>
    Queued,
    Running,

    /// <summary>A tenant's job that was told to stop, and whose sweep has not stopped yet.</summary>
    Cancelling,
}
