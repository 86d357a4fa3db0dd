using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Runtime.Placement;

namespace Pnp.Grains;

/// <summary>
/// Each slot asks the scheduler for assignments, so a silo that joins is busy at once and a lost scheduler loses
/// nothing. The heartbeat also brings the scheduler, and through it every unfinished sweep, back to life after their
/// silo has died.
/// </summary>
internal sealed class SlotWorkers(
    IGrainFactory grains,
    IDeviceSlots slots,
    Reservations reservations,
    ILocalSiloDetails silo,
    IHostApplicationLifetime lifetime,
    Telemetry telemetry,
    ILogger<SlotWorkers> logger
) : BackgroundService
{
    private const int MaxMoves = 20;

    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan ClaimTimeout = TimeSpan.FromSeconds(5);

    private readonly Assignment?[] current = new Assignment?[slots.All.Count];

    private readonly MemoryLedger memory = new(slots);

    private string Address => silo.SiloAddress.ToParsableString();

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        // Orleans stops after us, so the running grains can still commit their checkpoints.
        var stopped = base.StopAsync(cancellationToken);
        await Leave();
        await stopped;
        await Leave();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken)
    {
        telemetry.StartCountersAtZero();
        var stopping = lifetime.ApplicationStopping;
        return Task.WhenAll([
            Repeat(() => Heartbeat(stopping), error => logger.WillRetry("The heartbeat", error), stopping),
            .. Enumerable
                .Range(0, current.Length)
                .Select(index => Repeat(() => RunNext(index, stopping), error => Report(index, error), stopping)),
        ]);
    }

    /// <summary>A failure does no harm: the scheduler also forgets a silo that has gone silent.</summary>
    private async Task Leave() =>
        await grains.Scheduler().Leave(Address).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task Heartbeat(CancellationToken stopping)
    {
        var statuses = slots.All.Select(StatusOf);
        await grains.Scheduler().Heartbeat(new(Address, silo.Name, [.. statuses]));
        await Pause(HeartbeatInterval, stopping);
    }

    private SlotStatus StatusOf(IDeviceSlot slot, int index)
    {
        CellProgress? running = null;
        if (current[index] is { } assignment && slot.Progress is { } progress)
        {
            running = new(assignment.Sweep, assignment.Cell, progress.Iteration, progress.MaxIterations, progress.Psnr);
        }

        return new(slot.Kind, slot.Device, running) { Capacity = slot.Capacity, Room = memory.RoomOf(index) };
    }

    private async Task RunNext(int index, CancellationToken stopping)
    {
        var place = new SlotId(Address, index);
        var slot = slots.All[index];
        current[index] = null;
        var assignment = await grains.Scheduler().Take(place, StatusOf(slot, index));
        current[index] = assignment;
        if (assignment is null)
        {
            return;
        }

        // It comes back too large for this silo only if it is too large for all. The slot then refuses it.
        var need = assignment.Need ?? await slot.Estimate(assignment.Spec);
        var isToBeRefused = assignment.Need is not null && !slot.Capacity.Holds(need);
        if (!isToBeRefused && !memory.TryTake(index, need))
        {
            await grains.Scheduler().PutBack(place, assignment with { Need = need });
            return;
        }

        try
        {
            await RunAndRecord(index, assignment, stopping);
        }
        finally
        {
            memory.Release(index);
        }
    }

    private async Task RunAndRecord(int index, Assignment assignment, CancellationToken stopping)
    {
        var place = new SlotId(Address, index);
        if (assignment.Origin is { } origin)
        {
            Tracing.Start("queue", assignment, origin.Offered)?.Dispose();
        }

        var status = new ReconstructionStatus(IsMoving: true);
        for (var move = 0; status.IsMoving && move < MaxMoves && !stopping.IsCancellationRequested; move++)
        {
            await Pause(TimeSpan.FromMilliseconds(5 * move), stopping);
            var reservation = reservations.Open(slots.All[index], place);
            status = await Run(assignment, reservation);
        }

        if (status.Outcome is { } outcome)
        {
            await grains
                .Sweep(assignment.Sweep)
                .Record(
                    assignment.Submission,
                    new(assignment.Cell, outcome, status.SecondsFor(assignment.Payer, assignment.Cell))
                );
        }
    }

    private async Task<ReconstructionStatus> Run(Assignment assignment, Reservation reservation)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo.SiloAddress);
        var call = grains.Reconstruction(assignment.Spec.Key).Run(assignment, reservation.Id);
        await ((Task)call.WaitAsync(ClaimTimeout)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (reservations.Take(reservation.Id) is null)
        {
            return await reservation.Released;
        }

        if (!call.IsCompleted)
        {
            throw new TimeoutException($"Reconstruction {assignment.Spec.Key} did not reach its slot.");
        }

        return await call;
    }

    /// <summary>The sweep is told too, so that whoever waits for it hears of a fault that lasts.</summary>
    private void Report(int index, Exception error)
    {
        var sweep = current[index]?.Sweep;
        using var scope = sweep is null ? null : logger.BeginScope(JobIds.OfSweep(sweep));
        logger.WillRetry($"Slot {index}", error);
        if (sweep is not null)
        {
            grains.Sweep(sweep).Stall(Diagnosis.Of(error)).Ignore();
        }
    }

    /// <summary>Goes on after any fault: the next job may not meet it, and an operator may mend it.</summary>
    private static async Task Repeat(Func<Task> step, Action<Exception> report, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            await Retries.Run(step, _ => true, report, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task Pause(TimeSpan time, CancellationToken stopping) =>
        await Task.Delay(time, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
