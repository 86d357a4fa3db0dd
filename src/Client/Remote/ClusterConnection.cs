using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;
using Pnp.Grains;
using Pnp.Silo;

namespace Pnp.Client;

/// <summary>The flags that name a cluster, and an Orleans client connected to it.</summary>
internal sealed class ClusterConnection
{
    private readonly Option<string?> cluster = Flag.Text(
        "--cluster",
        "CONNECTION",
        "The cluster's postgresql:// URL, Azure Storage connection string or account URL, or env:VARIABLE."
    );
    private readonly Option<ClusterTls?> tls = TlsFlag.New();

    public ClusterConnection(bool isRequired) => cluster.Required = isRequired;

    public IEnumerable<Option> Options => [cluster, tls];

    public bool IsGiven(ParseResult parsed) => parsed.GetValue(cluster) is not null;

    public ClusterTls? Tls(ParseResult parsed) => parsed.GetValue(tls);

    public Task<int> Use(ParseResult parsed, Func<SweepService, Task<int>> work, CancellationToken cancellation) =>
        UseServices(parsed, services => work(services.GetRequiredService<SweepService>()), cancellation);

    public async Task<int> UseServices(
        ParseResult parsed,
        Func<IServiceProvider, Task<int>> work,
        CancellationToken cancellation
    )
    {
        var store = InputException.At(cluster.Name, () => ClusterLink.Account(parsed.GetValue(cluster)!));
        store.Notice = new(Messages.Warning);
        await using var link = await ClusterLink.Open(store, Tls(parsed), cancellation);
        return await work(link.Services);
    }
}
