using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Silo;

/// <summary>Where other silos and clients reach this one. A null port is any free one.</summary>
internal sealed record SiloIdentity(
    string Name,
    IPAddress Address,
    int? SiloPort = null,
    int? GatewayPort = null,
    ClusterTls? Tls = null
);

internal static class SiloRegistration
{
    public static void AddPnpSilo(
        this IHostApplicationBuilder host,
        SiloIdentity identity,
        IStorage storage,
        IDeviceSlots slots,
        Action<GrainOptions> configure
    )
    {
        host.UseOrleans(silo =>
        {
            var (siloPort, gatewayPort) = FreePorts(identity.Address);
            silo.Configure<SiloOptions>(options => options.SiloName = identity.Name)
                .Configure<ClusterOptions>(options =>
                {
                    options.ClusterId = Messaging.ClusterName;
                    options.ServiceId = Messaging.ClusterName;
                })
                // A tenant reads all its records as it activates, which can take longer than the default 30 s.
                .Configure<GrainCollectionOptions>(options => options.ActivationTimeout = TimeSpan.FromMinutes(10))
                .ConfigureEndpoints(
                    identity.Address,
                    identity.SiloPort ?? siloPort,
                    storage.IsShared ? identity.GatewayPort ?? gatewayPort : 0
                );
            storage.AddTo(silo);
            if (identity.Tls is { } tls)
            {
                silo.UseTls(tls.Configure);
            }
        });
        // After Orleans, so that the slots stop, and checkpoint, before it does.
        host.Services.AddSingleton(slots).AddPnpGrains(configure).AddSingleton<SweepService>();
    }

    private static (int First, int Second) FreePorts(IPAddress address)
    {
        using var first = new TcpListener(address, 0);
        using var second = new TcpListener(address, 0);
        try
        {
            first.Start();
            second.Start();
        }
        catch (SocketException error)
        {
            throw new InputException(
                $"{address} cannot be listened on ({error.Message}). Advertise an address of this machine.",
                error
            );
        }

        return (((IPEndPoint)first.LocalEndpoint).Port, ((IPEndPoint)second.LocalEndpoint).Port);
    }
}
