using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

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
    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan FlushInterval = TimeSpan.FromSeconds(0.25);

    private readonly Outbox outbox = new(grains);

    private string Address => silo.SiloAddress.ToParsableString();

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        // Orleans stops after us, so the running grains can still commit their checkpoints.
        var stopped = base.StopAsync(cancellationToken);
        await Leave();
        await stopped;
        await Leave();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        telemetry.StartCountersAtZero();
        var stopping = lifetime.ApplicationStopping;
        var host = new SlotHost(grains, silo.SiloAddress, reservations, new(slots), outbox, logger, stopping);
        var workers = slots.All.Select((slot, index) => new SlotWorker(slot, index, host)).ToList();
        await Task.WhenAll([
            Repeat(() => Heartbeat(workers, stopping), error => logger.WillRetry("The heartbeat", error), stopping),
            Repeat(() => Flush(stopping), error => logger.WillRetry("Sending results", error), stopping),
            .. workers.Select(worker => Repeat(worker.RunNext, worker.Report, stopping)),
        ]);
        await Task.WhenAll(workers.Select(worker => worker.Storing));
        outbox.Flush();
    }

    /// <summary>A failure does no harm: the scheduler also forgets a silo that has gone silent.</summary>
    private async Task Leave() =>
        await grains.Scheduler().Leave(Address).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task Heartbeat(List<SlotWorker> workers, CancellationToken stopping)
    {
        await grains.Scheduler().Heartbeat(new(Address, silo.Name, workers.ConvertAll(worker => worker.Status())));
        await Pause(HeartbeatInterval, stopping);
    }

    private async Task Flush(CancellationToken stopping)
    {
        await Pause(FlushInterval, stopping);
        outbox.Flush();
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
