using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Connection;

/// <summary>An Orleans client, connected to the cluster of one storage account.</summary>
internal sealed class ClusterLink : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    private readonly IHost host;

    private ClusterLink(IHost host) => this.host = host;

    public IServiceProvider Services => host.Services;

    public SweepService Service => Services.GetRequiredService<SweepService>();

    public static AzureAccount Account(string connection) =>
        AzureAccount.TryParse(AzureAccount.Expand(connection))
        ?? throw new InputException(
            "This is not an Azure Storage connection string. Give the one that the silos have in --storage."
        );

    public static async Task<ClusterLink> Open(AzureAccount account, ClusterTls? tls, CancellationToken cancellation)
    {
        var storage = await AzureStorage.Open(account, patient: false, cancellation);
        var clock = Stopwatch.StartNew();
        try
        {
            return await Retries.Run(
                () => Connect(account, storage, tls, cancellation),
                error => Diagnosis.Passes(error) && clock.Elapsed < Patience,
                cancellation: cancellation
            );
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            if (Diagnosis.Of(error) is { Kind: FaultKind.StorageUnusable } fault)
            {
                throw new InputException(
                    $"Azure Storage at {account} cannot be used: {fault.Cause}. {fault.Remedy}",
                    error
                );
            }

            throw new InputException(
                "No silo of this cluster answers. Start one with 'pnp serve --storage CONNECTION', "
                    + "run this inside its network, and give --tls if the silos have it.",
                error
            );
        }
    }

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync(CancellationToken.None);
        host.Dispose();
    }

    private static async Task<ClusterLink> Connect(
        AzureAccount account,
        AzureStorage storage,
        ClusterTls? tls,
        CancellationToken cancellation
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddSingleton<IHostLifetime, CommandLifetime>().AddPnpMessaging();
        builder.Services.AddSingleton(services => new SweepService(
            services.GetRequiredService<IGrainFactory>(),
            storage.Blobs
        )
        {
            Notice = account.Notice,
        });
        builder.UseOrleansClient(client =>
        {
            storage.AddTo(client);
            client.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = Messaging.ClusterName);
            client.UseConnectionRetryFilter((_, _) => Task.FromResult(false));
            if (tls is not null)
            {
                client.UseTls(tls.Configure);
            }
        });
        var host = builder.Build();
        try
        {
            await host.StartAsync(cancellation);
            return new(host);
        }
        catch
        {
            host.Dispose();
            throw;
        }
    }
}
