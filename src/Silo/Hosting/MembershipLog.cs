using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Pnp.Silo;

/// <summary>Logs silos joining and dying by their names. Orleans' own lines give addresses, among much else.</summary>
internal sealed partial class MembershipLog(IClusterMembershipService membership, ILogger<MembershipLog> logger)
    : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var known = membership.CurrentSnapshot;
        await foreach (var snapshot in membership.MembershipUpdates.WithCancellation(stoppingToken))
        {
            if (snapshot.Version > known.Version)
            {
                foreach (var member in snapshot.CreateUpdate(known).Changes)
                {
                    Changed(logger, member.Name, member.Status);
                }
            }

            known = snapshot;
        }
    }

    [LoggerMessage(LogLevel.Information, "Silo {Name} is now {Status}")]
    private static partial void Changed(ILogger logger, string name, SiloStatus status);
}
