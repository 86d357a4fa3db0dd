using System.Diagnostics;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;

namespace Pnp.Grains;

[GrainType("reconstruction")]
[Reentrant]
[SlotPlacement]
internal sealed class ReconstructionGrain(
    [PersistentState("reconstruction")] IPersistentState<ReconstructionState> stored,
    IBlobStore blobs,
    IStorageHealth storage,
    SweepFaults faults,
    Reservations reservations,
    ILocalSiloDetails silo,
    IHostApplicationLifetime lifetime,
    IOptions<GrainOptions> options,
    Telemetry telemetry,
    ILogger<ReconstructionGrain> logger
) : Grain, IReconstructionGrain, IDisposable
{
    /// <summary>
    /// Where storage is slow, checkpoints are spaced out so that they take at most this share of a slot's time.
    /// </summary>
    private const double CheckpointShare = 0.05;
    private const int MostUnsavedIntervals = 12;

    private readonly CancellationTokenSource cancelled = new();
    private Task? busy;
    private string? runsFor;
    private ISolve? running;
    private double chargedUpTo;
    private bool isLeaving;

    private bool IsBusy => busy is { IsCompleted: false };

    private string Key => this.GetPrimaryKeyString();

    private ReconstructionState State => stored.State;

    private Checkpoints Checkpoints => new(blobs, Key);

    private double SolverSeconds => running?.Trace is [.., var last] ? last.Seconds : 0;

    public async Task<ReconstructionStatus> Run(Assignment assignment, Guid reservation)
    {
        if (IsBusy)
        {
            return new(IsRunning: true);
        }

        if (State.Outcome?.Answers(assignment) == true)
        {
            return await Status();
        }

        if (isLeaving || reservations.Take(reservation) is not { } claimed)
        {
            Leave();
            return new(IsMoving: true);
        }

        using var span = Tracing
            .Start("solve", assignment)
            ?.SetTag("pnp.reconstruction", Key)
            .SetTag("pnp.method", Json.Name(assignment.Spec.Options.Method))
            .SetTag("pnp.device", claimed.Slot.Device);
        try
        {
            runsFor = assignment.Sweep;
            await Exclusively(() => Attempt(assignment, claimed));
            span?.SetTag("pnp.iterations", State.Outcome?.Report?.Iterations);
            if (State.Outcome?.Error is { } failure)
            {
                span.Fail(failure);
            }

            claimed.Release(await Status());
        }
        catch (Exception error)
        {
            span.Fail(Diagnosis.Of(error).Cause);
            claimed.Fail(error);
        }

        return await Status();
    }

    public Task<ReconstructionStatus> Status()
    {
        if (IsBusy)
        {
            return Task.FromResult(new ReconstructionStatus(IsRunning: true));
        }

        Leave();
        return Task.FromResult(new ReconstructionStatus(State.Outcome, State.Charges));
    }

    public Task<TracePoint[]> Trace(int from)
    {
        LeaveIfIdle();
        return Task.FromResult<TracePoint[]>([.. running?.Trace.Skip(from) ?? []]);
    }

    public async Task<ReconstructionStatus> Cancel(string sweep)
    {
        var owner = IsBusy ? runsFor : State.SavedFor ?? sweep;
        if (owner != sweep)
        {
            LeaveIfIdle();
        }
        else if (IsBusy)
        {
            await Interrupt();
        }
        else
        {
            await Collect(DateTimeOffset.MaxValue);
        }
        return new(Charges: State.Charges, IsRunning: IsBusy);
    }

    public async Task Erase(string? tenant)
    {
        while (IsBusy)
        {
            await Interrupt();
        }

        await Exclusively(async () =>
        {
            await this.Clear(stored);
            await Task.WhenAll(Checkpoints.DeleteAll(), blobs.DeleteAll(BlobRef.ResultFolder(Key, tenant)));
        });
    }

    public async Task Discard(BlobRef output)
    {
        var isCurrent = State.Outcome?.Output == output || State.Outcome?.Trace == output;
        if (IsBusy || !isCurrent)
        {
            LeaveIfIdle();
            return;
        }

        await Exclusively(() => this.Commit(stored, State with { Outcome = null }));
    }

    public async Task Collect(DateTimeOffset savedBefore)
    {
        if (IsBusy || isLeaving)
        {
            return;
        }

        await Exclusively(async () =>
        {
            if (State.Checkpoints.All(checkpoint => checkpoint.Saved < savedBefore))
            {
                await DropCheckpoints(State);
            }
        });
    }

    public void Dispose() => cancelled.Dispose();

    private async Task Attempt(Assignment assignment, Reservation reservation)
    {
        storage.Require();
        if (State.Crashes >= options.Value.MaxCrashes)
        {
            var error =
                $"The silo died {State.Crashes} times in a row while it ran this job. "
                + "Give it more memory or fewer slots, then submit again.";
            await End(assignment, new(Phase.Failed) { Error = error, OnlyFor = assignment.Submission });
            return;
        }

        var parts = await ReadNewestCheckpoint();
        // Also the fence: from this write on, an older activation can commit nothing.
        await this.Commit(
            stored,
            State with
            {
                Attempts = State.Attempts + 1,
                Crashes = State.Crashes + 1,
                Outcome = null,
            }
        );
        Outcome? outcome;
        try
        {
            await using var solve = await reservation.Slot.Open(assignment.Spec, parts);
            running = solve;
            chargedUpTo = SolverSeconds;
            logger.ReconstructionStarted(Key, State.Attempts, reservation.Slot.Device, solve.Trace.Count);
            outcome = await Solve(assignment, solve, reservation);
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
            await this.Commit(stored, State with { Crashes = Math.Max(0, State.Crashes - 1) });
            throw;
        }

        if (outcome is not null)
        {
            await End(assignment, outcome);
        }
    }

    /// <summary>Null if the solve was paused or cancelled.</summary>
    private async Task<Outcome?> Solve(Assignment assignment, ISolve solve, Reservation reservation)
    {
        int? resumedAt = solve.Trace.Count > 0 ? solve.Trace.Count : null;
        using var interruption = CancellationTokenSource.CreateLinkedTokenSource(
            cancelled.Token,
            lifetime.ApplicationStopping
        );
        var interval = options.Value.CheckpointInterval;
        var unsaved = Stopwatch.StartNew();
        var spacing = 0.0;
        while (!await solve.Advance(interval, interruption.Token))
        {
            var verdict = await Review(assignment, reservation);
            if (verdict == Verdict.Stop)
            {
                await DropCheckpoints(Charged(assignment));
                return null;
            }

            var mustLeave = verdict == Verdict.Yield || lifetime.ApplicationStopping.IsCancellationRequested;
            if (mustLeave || unsaved.Elapsed / interval >= spacing)
            {
                var yields = State.Yields + (verdict == Verdict.Yield ? 1 : 0);
                var cost = await SaveCheckpoint(
                    solve,
                    Charged(assignment) with
                    {
                        Yields = yields,
                        SavedFor = assignment.Sweep,
                    }
                );
                spacing = Math.Min(cost / CheckpointShare / interval, MostUnsavedIntervals);
                unsaved.Restart();
                // Storage takes writes again, so what held the sweep up is mended.
                faults.Clear(assignment.Sweep);
            }

            if (mustLeave)
            {
                return null;
            }
        }

        var (report, output) = await solve.Finish(assignment.Keep);
        storage.Require();
        var folder = BlobRef.ResultFolder(Key, assignment.Spec.Tenant);
        var outputBlob = await blobs.Put(folder, output);
        BlobRef? traceBlob = null;
        if (assignment.Spec.Tenant is not null && assignment.Keep != Keep.Trace)
        {
            traceBlob = await blobs.Put(folder, new SolveOutput(solve.Trace, null, null, null).Encode());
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
    private async Task<Verdict> Review(Assignment assignment, Reservation reservation)
    {
        if (cancelled.IsCancellationRequested)
        {
            return Verdict.Stop;
        }

        if (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            return Verdict.GoOn;
        }

        var review = GrainFactory.Scheduler().Review(reservation.Place, reservation.Slot.Kind, assignment);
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
    private ReconstructionState Charged(Assignment assignment)
    {
        var now = SolverSeconds;
        var seconds = now - chargedUpTo;
        chargedUpTo = now;
        return State.Charged(assignment, seconds);
    }

    private async Task<IReadOnlyList<byte[]>> ReadNewestCheckpoint()
    {
        while (State.Checkpoints is [var newest, ..])
        {
            if (await Checkpoints.Read(newest) is { } parts)
            {
                telemetry.Resumed();
                return parts;
            }

            logger.CheckpointDamaged(Key, newest.Iteration);
            telemetry.FoundDamagedCheckpoint();
            await this.Commit(stored, State with { Checkpoints = [.. State.Checkpoints.Skip(1)] });
        }

        return [];
    }

    private async Task<TimeSpan> SaveCheckpoint(ISolve solve, ReconstructionState next)
    {
        storage.Require();
        var clock = Stopwatch.StartNew();
        var before = State.Checkpoints;
        var (checkpoint, bytes) = await Checkpoints.Write(
            solve,
            State.Attempts,
            before is [var newest, ..] ? newest : null
        );
        // A shutdown can come before the next step, and a second copy of one checkpoint would be no fallback.
        var fallback = before.Where(older => older.Iteration < checkpoint.Iteration).Take(1);
        await this.Commit(stored, next with { Checkpoints = [checkpoint, .. fallback], Crashes = 0 });
        await Checkpoints.DeleteReplaced(before, State.Checkpoints);
        logger.Checkpointed(Key, checkpoint.Iteration);
        telemetry.Checkpointed(bytes, clock.Elapsed);
        return clock.Elapsed;
    }

    private async Task End(Assignment assignment, Outcome outcome)
    {
        outcome = outcome with { Attempts = State.Attempts - State.Yields, Silo = silo.Name, Build = Product.Version };
        var mayHaveBlobs = State.Checkpoints.Count > 0 || State.Attempts > 1;
        // A failure that may not recur keeps its checkpoints for the next submission.
        await this.Commit(
            stored,
            Charged(assignment) with
            {
                Outcome = outcome,
                Crashes = 0,
                Checkpoints = outcome.OnlyFor is null ? [] : State.Checkpoints,
            }
        );
        logger.ReconstructionEnded(Key, outcome.Status, outcome.Error);
        telemetry.Finished(assignment.Spec.Options.Method, outcome);
        if (mayHaveBlobs && outcome.OnlyFor is null)
        {
            await Checkpoints.DeleteAll();
        }
    }

    private async Task DropCheckpoints(ReconstructionState next)
    {
        if (State.Attempts > 0)
        {
            await this.Commit(stored, next with { Checkpoints = [], Crashes = 0 });
            await Checkpoints.DeleteAll();
        }
    }

    private async Task Exclusively(Func<Task> work)
    {
        var done = new TaskCompletionSource();
        busy = done.Task;
        try
        {
            await work();
        }
        finally
        {
            Leave();
            done.SetResult();
        }
    }

    private async Task Interrupt()
    {
        await cancelled.CancelAsync();
        if (busy is not null)
        {
            await busy;
        }
    }

    private void LeaveIfIdle()
    {
        if (!IsBusy)
        {
            Leave();
        }
    }

    /// <summary>
    /// An idle activation would tie the next run to this silo, and hold memory for every cell of a sweep.
    /// </summary>
    private void Leave()
    {
        isLeaving = true;
        DeactivateOnIdle();
    }
}
