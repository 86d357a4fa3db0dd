namespace Pnp.Grains;

/// <summary>
/// One cell of one submission of a sweep, as it passes from the sweep through the scheduler to a slot.
/// </summary>
/// <param name="Keep">What to store if it is computed now.</param>
/// <param name="NeedsResult">Whether a stored outcome without its image must be computed again.</param>
/// <param name="Payer">Of a tenant's job.</param>
internal sealed record Assignment(
    string Sweep,
    Guid Submission,
    int Cell,
    ReconstructionSpec Spec,
    Keep Keep,
    bool NeedsResult = false,
    Guid? Payer = null
)
{
    /// <summary>Known once a slot has looked at its inputs and had no room for it.</summary>
    public MemoryNeed? Need { get; init; }

    /// <summary>The sweep has not looked for a stored outcome, so one that the slot finds counts as reused.</summary>
    public bool MayBeStored { get; init; }

    /// <summary>Null unless its sweep is traced.</summary>
    public TraceOrigin? Origin { get; init; }
}

/// <param name="TraceParent">The W3C trace parent of an assignment's spans.</param>
/// <param name="Offered">When it entered the scheduler's queue.</param>
internal sealed record TraceOrigin(string TraceParent, DateTimeOffset Offered);

/// <summary>
/// All the solver time that a reconstruction has spent for one cell of one job. It is committed with the progress that
/// it paid for, and it is a total and not an increment, so reading it again after a crash counts nothing twice.
/// </summary>
internal sealed record Charge(Guid Payer, int Cell, double Seconds);

/// <param name="Outcome">Null unless the reconstruction has ended.</param>
/// <param name="IsMoving">The grain was active on another silo than the slot's, and is leaving it. Ask again.</param>
[Immutable]
internal sealed record ReconstructionStatus(
    Outcome? Outcome = null,
    IReadOnlyList<Charge>? Charges = null,
    bool IsRunning = false,
    bool IsMoving = false
)
{
    /// <summary>A run found its outcome stored, and computed nothing.</summary>
    public bool WasStored { get; init; }

    public double SecondsFor(Guid? payer, int cell) =>
        Charges?.FirstOrDefault(charge => charge.Payer == payer && charge.Cell == cell)?.Seconds ?? 0;
}

/// <summary>
/// One solve, keyed by <see cref="ReconstructionSpec.Key"/>. It is active only while it runs or is about to, on
/// its slot's silo.
/// </summary>
[Alias("pnp.reconstruction")]
internal interface IReconstructionGrain : IGrainWithStringKey
{
    /// <summary>Computes from the last checkpoint, and returns when the solve ends or is paused.</summary>
    /// <param name="reservation">Of a slot on the caller's silo.</param>
    [Alias("run")]
    [ResponseTimeout("20.00:00:00")] // Over 24 days, a message's time to live overflows and it is dropped on arrival.
    Task<ReconstructionStatus> Run([Immutable] Assignment assignment, Guid reservation);

    /// <summary>Reads its state ahead of a run, and changes nothing. Any call but a run makes it leave again.</summary>
    [Alias("prepare")]
    [ResponseTimeout("00:00:05")]
    Task Prepare();

    [Alias("status")]
    [ResponseTimeout("00:00:05")]
    Task<ReconstructionStatus> Status();

    /// <summary>The running solve's trace from this iteration on. Empty if it does not run.</summary>
    [Alias("trace")]
    [ResponseTimeout("00:00:05")]
    Task<TracePoint[]> Trace(int from);

    /// <summary>Stops the solve and drops its checkpoints, unless it runs for another sweep.</summary>
    [Alias("cancel")]
    Task<ReconstructionStatus> Cancel(string sweep);

    /// <summary>Stops the solve, and deletes its state, checkpoints and results.</summary>
    [Alias("erase")]
    Task Erase(string? tenant);

    /// <summary>Forgets an outcome whose output is damaged, so that it is computed again.</summary>
    [Alias("discard")]
    Task Discard(BlobRef output);

    /// <summary>
    /// Drops the checkpoints, unless the solve runs or has saved one since <paramref name="savedBefore"/>.
    /// </summary>
    [Alias("collect")]
    Task Collect(DateTimeOffset savedBefore);
}
