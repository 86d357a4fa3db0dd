using System.CommandLine;
using Pnp.Grains;

namespace Pnp.Client;

/// <summary>The flags that send a command to a cluster or to a server.</summary>
internal sealed class RemoteFlags
{
    private readonly Option<Uri?> server = Flag.Parsed(
        "--server",
        "URL",
        $"A pnp server, with your key in {ApiClient.KeyVariable}.",
        ApiClient.ParseUrl
    );

    public ClusterConnection Cluster { get; } = new(isRequired: false);

    public IEnumerable<Option> Options => [server, .. Cluster.Options];

    public bool AreGiven(ParseResult parsed) => Cluster.IsGiven(parsed) || HasServer(parsed);

    public bool HasServer(ParseResult parsed) => parsed.GetValue(server) is not null;

    public async Task<int> Use(ParseResult parsed, Func<ISweepService, Task<int>> work, CancellationToken cancellation)
    {
        if (Cluster.IsGiven(parsed) == HasServer(parsed))
        {
            throw new InputException("Give either --server URL or --cluster CONNECTION.");
        }

        if (parsed.GetValue(server) is not { } url)
        {
            return await Cluster.Use(parsed, work, cancellation);
        }

        using var api = new ApiClient(url);
        return await work(new HttpSweepService(api));
    }
}
