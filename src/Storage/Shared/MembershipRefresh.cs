using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Pnp.Storage;

/// <summary>
/// Reads the membership table between Orleans' own readings, which are a minute apart. Every silo reads every row, so
/// at a fixed period the load would grow as the square of their number. Here the period grows instead.
/// </summary>
internal sealed partial class MembershipRefresh(IClusterMembershipService membership, ILogger<MembershipRefresh> logger)
    : BackgroundService
{
    /// <summary>For all silos together: a quarter of what one partition of an Azure table serves.</summary>
    private const double RowsPerSecond = 500;
    private const double ShortestSeconds = 5;

    /// <param name="rows">The living silos, and the dead ones that the table still lists.</param>
    public static TimeSpan Period(int silos, int rows) =>
        TimeSpan.FromSeconds(Math.Max(ShortestSeconds, silos * rows / RowsPerSecond));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (true)
        {
            var members = membership.CurrentSnapshot.Members;
            var living = members.Values.Count(member => member.Status != SiloStatus.Dead);
            // Silos that start together must not read together.
            var jitter = 0.5 + Random.Shared.NextDouble();
            await Task.Delay(jitter * Period(living, members.Count), stoppingToken);
            try
            {
                await membership.Refresh(cancellationToken: stoppingToken);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                Failed(logger, error);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "The membership table cannot be read")]
    private static partial void Failed(ILogger logger, Exception error);
}
