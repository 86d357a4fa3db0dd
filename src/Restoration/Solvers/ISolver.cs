namespace Pnp.Restoration;

/// <summary>The solve of one picture whose operator is known. Use it on one thread.</summary>
internal interface ISolver : IDisposable
{
    /// <summary>The longest that its trace can grow while it runs.</summary>
    int MaxSteps { get; }

    IReadOnlyList<TracePoint> Trace { get; }

    /// <summary>Null while the solve has further to go.</summary>
    StopReason? StopReason { get; }

    /// <summary>Iterates until the solve stops, the budget is spent or it is cancelled. No step is left half done.</summary>
    void Run(
        TimeSpan? budget = null,
        Action<int, TracePoint>? observe = null,
        CancellationToken cancellation = default
    );

    Raster Estimate();

    /// <summary>The observation at the result's size.</summary>
    Raster Input();

    /// <param name="reason">Why it ends, if that is not a reason of its own.</param>
    SolveReport Report(StopReason? reason = null);

    /// <summary>The whole state. Encode the parts before the next step.</summary>
    IReadOnlyList<SnapshotPart> Save();
}
