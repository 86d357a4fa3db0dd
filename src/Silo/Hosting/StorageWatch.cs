using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Logs when storage fails and when it is mended, and stops a silo whose folder has gone.</summary>
internal sealed partial class StorageWatch(
    IStorageHealth health,
    IHostApplicationLifetime lifetime,
    ILogger<StorageWatch> logger
) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>Why the silo was stopped, if it was.</summary>
    public Diagnosis? Fatal { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval);
        Diagnosis? known = null;
        do
        {
            var fault = health.Check();
            if (fault is not null && health.IsGone)
            {
                Fatal = fault;
                lifetime.StopApplication();
                return;
            }

            if (fault?.Kind != known?.Kind)
            {
                Report(fault);
            }

            known = fault;
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private void Report(Diagnosis? fault)
    {
        if (fault is null)
        {
            Mended(logger);
        }
        else
        {
            Failed(logger, fault.Cause, fault.Remedy);
        }
    }

    [LoggerMessage(LogLevel.Error, "{Cause}. {Remedy} Until then jobs wait, and new ones are refused")]
    private static partial void Failed(ILogger logger, string cause, string remedy);

    [LoggerMessage(LogLevel.Information, "Storage can be written again, and jobs go on")]
    private static partial void Mended(ILogger logger);
}
