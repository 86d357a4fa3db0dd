using System.CommandLine;
using Pnp.Grains;

namespace Pnp.Client;

/// <summary>The flags that send a command to a cluster or to a server.</summary>
internal sealed class RemoteFlags
{
    private readonly ClusterConnection cluster = new(isRequired: false);
    private readonly Option<Uri?> server = Flag.Parsed(
        "--server",
        "URL",
        $"A pnp server, with your key in {ApiClient.KeyVariable}.",
        ApiClient.ParseUrl
    );

    public IEnumerable<Option> Options => [server, .. cluster.Options];

    public bool AreGiven(ParseResult parsed) => cluster.IsGiven(parsed) || parsed.GetValue(server) is not null;

    public async Task<int> Use(ParseResult parsed, Func<ISweepService, Task<int>> work, CancellationToken cancellation)
    {
        var hasServer = parsed.GetValue(server) is not null;
        if (cluster.IsGiven(parsed) == hasServer)
        {
            throw new InputException("Give either --server URL or --cluster CONNECTION.");
        }

        if (parsed.GetValue(server) is not { } url)
        {
            return await cluster.Use(parsed, work, cancellation);
        }

        using var api = new ApiClient(url);
        return await work(new HttpSweepService(api));
    }
}
