using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;

namespace Pnp.Storage;

/// <summary>How soon silos and clients notice who has come and gone, on any shared store.</summary>
internal static class ClusterTimings
{
    public static ISiloBuilder UseClusterTimings(this ISiloBuilder silo)
    {
        silo.Services.AddHostedService<MembershipRefresh>();
        return silo.Configure<ClusterMembershipOptions>(options =>
        {
            // After all silos have died, new ones wait three of these before they stop trying to reach the dead.
            options.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(4);
            // A frozen silo counts as alive for three of the longest timeouts, which by default is a minute.
            options.ProbeTimeout = TimeSpan.FromSeconds(4);
            options.MaxProbeTimeout = TimeSpan.FromSeconds(6);
        });
    }

    public static IClientBuilder UseClusterTimings(this IClientBuilder client) =>
        client.Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(3));
}
