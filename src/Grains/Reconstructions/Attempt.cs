using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

/// <summary>One stay of a reconstruction on a slot: from its newest checkpoint until it ends, pauses or is cancelled.</summary>
internal sealed class Attempt(
    Assignment assignment,
    Reservation reservation,
    ReconstructionStore store,
    SolveHost host,
    ILogger logger,
    CancellationToken cancelled
)
{
    /// <summary>
    /// Where storage is slow, checkpoints are spaced out so that they take at most this share of a slot's time.
    /// </summary>
    private const double CheckpointShare = 0.05;
    private const int MostUnsavedIntervals = 12;

    /// <summary>A larger output keeps its slot until it is stored, since only the slot's memory is accounted for.</summary>
    private const int LargestOutputBehind = 8_000_000;

    private ISolve? running;
    private IReadOnlyList<TracePoint> finishedTrace = [];
    private double chargedUpTo;

    public IReadOnlyList<TracePoint> Trace => running?.Trace ?? finishedTrace;

    private ReconstructionState State => store.State;

    private double SolverSeconds => Trace is [.., var last] ? last.Seconds : 0;

    public async Task Run()
    {
        host.Storage.Require();
        if (State.Crashes >= host.Options.MaxCrashes)
        {
            var error =
                $"The silo died {State.Crashes} times in a row while it ran this job. "
                + "Give it more memory or fewer slots, then submit again.";
            await End(new(Phase.Failed) { Error = error, OnlyFor = assignment.Submission });
            return;
        }

        var parts = await store.ReadNewestCheckpoint();
        // Also the fence: from this write on, an older activation can commit nothing.
        await store.Commit(State with { Attempts = State.Attempts + 1, Crashes = State.Crashes + 1, Outcome = null });
        Outcome? outcome;
        try
        {
            outcome = await Compute(parts) is { } solved ? await StoreResult(solved) : null;
        }
        catch (SolveException error)
        {
            outcome = new(Phase.Failed)
            {
                Error = error.Message,
                OnlyFor = error.MayNotRecur ? assignment.Submission : null,
            };
        }
        catch
        {
            // Storage failed and the silo lives, so this was no crash. The reconstruction is offered again.
            await store.Commit(State with { Crashes = Math.Max(0, State.Crashes - 1) });
            throw;
        }

        if (outcome is not null)
        {
            await End(outcome);
        }
    }

    /// <summary>Null if the solve was paused or cancelled.</summary>
    private async Task<Solved?> Compute(IReadOnlyList<byte[]> checkpoint)
    {
        await using var solve = await reservation.Slot.Open(assignment.Spec, checkpoint);
        running = solve;
        chargedUpTo = SolverSeconds;
        logger.ReconstructionStarted(store.Key, State.Attempts, reservation.Slot.Device, solve.Trace.Count);
        int? resumedAt = solve.Trace.Count > 0 ? solve.Trace.Count : null;
        using var interruption = CancellationTokenSource.CreateLinkedTokenSource(cancelled, host.Stopping);
        var interval = host.Options.CheckpointInterval;
        var unsaved = Stopwatch.StartNew();
        var spacing = 0.0;
        while (!await solve.Advance(interval, interruption.Token))
        {
            var verdict = await Review();
            if (verdict == Verdict.Stop)
            {
                await store.DropCheckpoints(Charged());
                return null;
            }

            var mustLeave = verdict == Verdict.Yield || host.Stopping.IsCancellationRequested;
            if (mustLeave || unsaved.Elapsed / interval >= spacing)
            {
                var yields = State.Yields + (verdict == Verdict.Yield ? 1 : 0);
                var cost = await store.SaveCheckpoint(
                    solve,
                    Charged() with
                    {
                        Yields = yields,
                        SavedFor = assignment.Sweep,
                    }
                );
                spacing = Math.Min(cost / CheckpointShare / interval, MostUnsavedIntervals);
                unsaved.Restart();
                // Storage takes writes again, so what held the sweep up is mended.
                host.Faults.Clear(assignment.Sweep);
            }

            if (mustLeave)
            {
                return null;
            }
        }

        var (report, output) = await solve.Finish(assignment.Keep);
        // The solve's images must not outlive its place in the memory ledger.
        finishedTrace = solve.Trace;
        running = null;
        return new(report, output, resumedAt);
    }

    private async Task<Outcome> StoreResult(Solved solved)
    {
        var (report, output, resumedAt) = solved;
        host.Storage.Require();
        var folder = BlobRef.ResultFolder(store.Key, assignment.Spec.Tenant);
        var writing = host.Blobs.Put(folder, output);
        // Only on a first attempt: if the slot's next job kills the silo, that counts against this one once at most.
        if (State.Attempts == 1 && output.Length <= LargestOutputBehind)
        {
            reservation.Vacate();
        }

        var outputBlob = await writing;
        BlobRef? traceBlob = null;
        if (assignment.Spec.Tenant is not null && assignment.Keep != Keep.Trace)
        {
            traceBlob = await host.Blobs.Put(folder, new SolveOutput(Trace, null, null, null).Encode());
        }

        return new(report.Failure is null ? Phase.Completed : Phase.Failed)
        {
            Report = report,
            Error = report.Failure,
            Output = outputBlob,
            Trace = traceBlob,
            OutputBytes = output.Length,
            Kept = assignment.Keep,
            ResumedAt = resumedAt,
        };
    }

    /// <summary>A solve never waits for a scheduler that is away.</summary>
    private async Task<Verdict> Review()
    {
        if (cancelled.IsCancellationRequested)
        {
            return Verdict.Stop;
        }

        if (host.Stopping.IsCancellationRequested)
        {
            return Verdict.GoOn;
        }

        var review = host.Grains.Scheduler().Review(reservation.Place, reservation.Slot.Kind, assignment);
        await ((Task)review).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        if (!review.IsCompletedSuccessfully)
        {
            return Verdict.GoOn;
        }

        return await review;
    }

    /// <summary>The state with the solver time since the last commit added.</summary>
    private ReconstructionState Charged()
    {
        var now = SolverSeconds;
        var seconds = now - chargedUpTo;
        chargedUpTo = now;
        return State.Charged(assignment, seconds);
    }

    private async Task End(Outcome outcome)
    {
        outcome = outcome with { Attempts = State.Attempts - State.Yields, Silo = host.Name, Build = Product.Version };
        var mayHaveBlobs = State.Checkpoints.Count > 0 || State.Attempts > 1;
        // A failure that may not recur keeps its checkpoints for the next submission.
        await store.Commit(
            Charged() with
            {
                Outcome = outcome,
                Crashes = 0,
                Checkpoints = outcome.OnlyFor is null ? [] : State.Checkpoints,
            }
        );
        logger.ReconstructionEnded(store.Key, outcome.Status, outcome.Error);
        host.Telemetry.Finished(assignment.Spec.Options.Method, outcome);
        if (mayHaveBlobs && outcome.OnlyFor is null)
        {
            await store.DeleteCheckpointBlobs();
        }
    }

    private sealed record Solved(SolveReport Report, byte[] Output, int? ResumedAt);
}
