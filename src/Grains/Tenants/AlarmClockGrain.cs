using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Pnp.Grains;

[Alias("pnp.alarm-clock")]
internal interface IAlarmClockGrain : IGrainWithIntegerKey
{
    /// <summary>Activates the clock, which then goes on by itself.</summary>
    [Alias("wake")]
    Task Wake();
}

/// <summary>Rings the <see cref="TenantAlarms"/>. An alarm stays in storage until its tenant has heard it.</summary>
[GrainType("alarm-clock")]
internal sealed class AlarmClockGrain(IBlobStore blobs, ILogger<AlarmClockGrain> logger) : Grain, IAlarmClockGrain
{
    private const int RingsAtOnce = 32;

    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1);

    /// <summary>How late an alarm may be stored, by a slow write or a slow clock, and still ring on time.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan SearchInterval = TimeSpan.FromHours(1);

    private readonly TenantAlarms alarms = new(blobs);
    private readonly HashSet<Alarm> known = [];
    private readonly Queue<Alarm> waiting = [];
    private int ringing;
    private DateTimeOffset looked;
    private DateTimeOffset searched;

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        this.RegisterGrainTimer(Tick, new GrainTimerCreationOptions(TimeSpan.Zero, TickInterval) { Interleave = true });
        return Task.CompletedTask;
    }

    public Task Wake() => Task.CompletedTask;

    private async Task Tick()
    {
        try
        {
            await FindDue();
        }
        catch (Exception error)
        {
            logger.WillRetry("Reading the tenants' alarms", error);
        }

        // Not awaited: a tenant on a frozen silo must not hold up the others.
        for (var more = Math.Min(waiting.Count, RingsAtOnce - ringing); more > 0; more--)
        {
            RingWaiting().Ignore();
        }
    }

    private async Task FindDue()
    {
        var now = DateTimeOffset.UtcNow;
        var mayHaveMissed = now - looked > Slack || now - searched > SearchInterval;
        await foreach (var alarm in mayHaveMissed ? alarms.All() : alarms.InMinutesOf(now - Slack, now))
        {
            if (alarm.Due <= now && known.Add(alarm))
            {
                waiting.Enqueue(alarm);
            }
        }

        looked = now;
        if (mayHaveMissed)
        {
            searched = now;
        }
    }

    /// <summary>Rings one after another, until none waits or one fails.</summary>
    private async Task RingWaiting()
    {
        ringing++;
        while (waiting.TryDequeue(out var alarm))
        {
            try
            {
                await GrainFactory.Tenant(alarm.Tenant).Ring();
                await alarms.Clear(alarm);
                known.Remove(alarm);
            }
            catch (Exception error)
            {
                logger.WillRetry($"Waking {alarm.Tenant}", error);
                waiting.Enqueue(alarm);
                break;
            }
        }

        ringing--;
    }
}

/// <summary>Brings the alarm clock back to life after its silo has died.</summary>
internal sealed class AlarmClockWinder(IGrainFactory grains, IOptions<GrainOptions> options) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (options.Value.ResumesStoredSweeps && !stoppingToken.IsCancellationRequested)
        {
            // A failure does no harm, since the next round asks again.
            var waking = grains.GetGrain<IAlarmClockGrain>(0).Wake().WaitAsync(stoppingToken);
            await waking.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Task.Delay(Interval, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
