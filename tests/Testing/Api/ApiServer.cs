namespace Pnp.Testing;

/// <summary>A real <c>pnp serve</c> on embedded storage.</summary>
internal sealed class ApiServer : IDisposable
{
    private readonly Scratch storage = new();
    private readonly List<ApiUser> users = [];
    private SiloProcess? silo;

    public SiloProcess Silo => silo ?? throw new InvalidOperationException("The server has not been started.");

    public string Url { get; private set; } = "http://127.0.0.1:0";

    public Dictionary<string, string> Environment { get; } = [];

    public string Folder => storage.Root;

    /// <summary>Kills the silo, if there is one, and starts another at the same address.</summary>
    public async Task Start(params string[] arguments)
    {
        silo?.Dispose();
        silo = new(
            "server",
            new(
                Cli.Program,
                ["serve", "--storage", Folder, "--urls", Url, "--threads", "1", .. arguments],
                environment: Environment
            )
        );
        Url = (await silo.Ready()).State!.Url!;
    }

    public async Task<string> Tenant(params string[] arguments) =>
        (await Cli.Run(["tenant", .. arguments, "--storage", Folder])).Expect(0).Output.Trim();

    public async Task<ApiUser> AddTenant(string name, params string[] quotas) =>
        User(await Tenant(["add", name, .. quotas]));

    public ApiUser User(string? key)
    {
        users.Add(new(Url, key));
        return users[^1];
    }

    public void Dispose()
    {
        users.ForEach(user => user.Dispose());
        silo?.Dispose();
        storage.Dispose();
    }
}
