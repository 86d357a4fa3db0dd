using Microsoft.Extensions.Logging;
using Orleans.Runtime.Placement;

namespace Pnp.Grains;

/// <summary>What the workers of one silo share.</summary>
internal sealed record SlotHost(
    IGrainFactory Grains,
    SiloAddress Silo,
    Reservations Reservations,
    MemoryLedger Memory,
    Outbox Outbox,
    ILogger Logger,
    CancellationToken Stopping
);

/// <summary>
/// Keeps one slot computing. While a solve runs, the one before it is stored and the one after it is fetched.
/// </summary>
internal sealed class SlotWorker(IDeviceSlot slot, int index, SlotHost host)
{
    private const int MaxMoves = 20;

    private static readonly TimeSpan ClaimTimeout = TimeSpan.FromSeconds(5);

    private readonly SlotId place = new(host.Silo.ToParsableString(), index);
    private Assignment? current;
    private Assignment? ahead;
    private bool hasSolved;

    /// <summary>Ends, and never fails, once the last solve to leave the slot is stored.</summary>
    public Task Storing { get; private set; } = Task.CompletedTask;

    public SlotStatus Status()
    {
        CellProgress? running = null;
        if (current is { } assignment && slot.Progress is { } progress)
        {
            running = new(assignment.Sweep, assignment.Cell, progress.Iteration, progress.MaxIterations, progress.Psnr);
        }

        return new(slot.Kind, slot.Device, running) { Capacity = slot.Capacity, Room = host.Memory.RoomOf(index) };
    }

    public async Task RunNext()
    {
        current = null;
        var handout = await host.Grains.Scheduler().Take(place, Status(), hasSolved);
        hasSolved = false;
        if (handout is null)
        {
            LookAhead(null);
            return;
        }

        var assignment = handout.Assignment;
        current = assignment;
        // It comes back too large for this silo only if it is too large for all. The slot then refuses it.
        var need = assignment.Need ?? await slot.Estimate(assignment.Spec);
        var isToBeRefused = assignment.Need is not null && !slot.Capacity.Holds(need);
        if (!isToBeRefused && !host.Memory.TryTake(index, need))
        {
            await host.Grains.Scheduler().PutBack(place, assignment with { Need = need });
            return;
        }

        try
        {
            hasSolved = await Occupy(handout);
        }
        finally
        {
            host.Memory.Release(index);
        }
    }

    public void Report(Exception error) => Report(current?.Sweep, error);

    private static bool AreSame(Assignment? one, Assignment? other) =>
        one?.Sweep == other?.Sweep && one?.Cell == other?.Cell;

    /// <summary>Returns once the slot is free, with whether an outcome is on its way to the sweep.</summary>
    private async Task<bool> Occupy(Handout handout)
    {
        var vacated = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        LookAhead(handout.Ahead);
        var run = RunAndRecord(handout, vacated.SetResult);
        await Task.WhenAny(run, vacated.Task);
        if (run.IsCompleted)
        {
            return await run;
        }

        // One at a time, so that results do not pile up before slow storage.
        await Storing;
        Storing = ReportFailure(run, handout.Assignment.Sweep);
        return true;
    }

    private void LookAhead(Assignment? next)
    {
        if (AreSame(next, ahead))
        {
            return;
        }

        if (ahead is not null && !AreSame(ahead, current))
        {
            // It went to another slot or was cancelled. Asking makes an idle activation leave.
            host.Grains.Reconstruction(ahead.Spec.Key).Status().Ignore();
        }

        ahead = next;
        slot.FetchAhead(next?.Spec);
        if (next is not null)
        {
            CallHere(next, reconstruction => reconstruction.Prepare()).Ignore();
        }
    }

    private async Task<bool> RunAndRecord(Handout handout, Action onVacated)
    {
        var assignment = handout.Assignment;
        if (assignment.Origin is { } origin)
        {
            Tracing.Start("queue", assignment, origin.Offered)?.Dispose();
        }

        var status = new ReconstructionStatus(IsMoving: true);
        for (var move = 0; status.IsMoving && move < MaxMoves && !host.Stopping.IsCancellationRequested; move++)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(5 * move));
            status = await Run(assignment, host.Reservations.Open(slot, place, onVacated));
        }

        if (status.Outcome is not { } outcome)
        {
            return false;
        }

        var result = new CellResult(assignment.Cell, outcome, status.SecondsFor(assignment.Payer, assignment.Cell));
        var arrival = new Arrival(assignment.Submission, result, assignment.MayBeStored && status.WasStored);
        host.Outbox.Add(assignment.Sweep, arrival, canWait: handout.HasMore);
        return true;
    }

    private async Task<ReconstructionStatus> Run(Assignment assignment, Reservation reservation)
    {
        var call = CallHere(assignment, reconstruction => reconstruction.Run(assignment, reservation.Id));
        await ((Task)call.WaitAsync(ClaimTimeout)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (host.Reservations.Take(reservation.Id) is null)
        {
            return await reservation.Released;
        }

        if (!call.IsCompleted)
        {
            throw new TimeoutException($"Reconstruction {assignment.Spec.Key} did not reach its slot.");
        }

        return await call;
    }

    /// <summary>Makes a call that activates the reconstruction on this silo.</summary>
    private TCall CallHere<TCall>(Assignment assignment, Func<IReconstructionGrain, TCall> call)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, host.Silo);
        try
        {
            return call(host.Grains.Reconstruction(assignment.Spec.Key));
        }
        finally
        {
            RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        }
    }

    private async Task ReportFailure(Task run, string sweep)
    {
        try
        {
            await run;
        }
        catch (Exception error)
        {
            Report(sweep, error);
        }
    }

    /// <summary>The sweep is told too, so that whoever waits for it hears of a fault that lasts.</summary>
    private void Report(string? sweep, Exception error)
    {
        using var scope = sweep is null ? null : host.Logger.BeginScope(JobIds.OfSweep(sweep));
        host.Logger.WillRetry($"Slot {index}", error);
        if (sweep is not null)
        {
            host.Grains.Sweep(sweep).Stall(Diagnosis.Of(error)).Ignore();
        }
    }
}
