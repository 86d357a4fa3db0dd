namespace Pnp.Storage.Tests;

/// <summary>What holds of a store in PostgreSQL wherever its blobs are. Each test has a database of its own.</summary>
public abstract class PostgresContract(PostgresServers servers) : SharedStorageContract, IAsyncLifetime
{
    private protected PostgresServers Servers => servers;

    private protected PostgresServer Server { get; private set; } = null!;

    private protected string DatabaseName { get; private set; } = "";

    private protected Dictionary<string, string> Variables { get; set; } = [];

    public virtual async ValueTask InitializeAsync()
    {
        Server = await servers.Postgres();
        DatabaseName = await Server.NewDatabase();
    }

    public ValueTask DisposeAsync()
    {
        Dispose();
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task Silos_that_start_together_make_one_store()
    {
        var stores = await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => Task.Run(() => Open(Place("own")))));

        Assert.Single(stores, store => store.IsNew);
        await stores[0].Blobs.Write("inputs/a", new byte[] { 1 });
        Assert.Equal([1], await stores[5].Blobs.Read("inputs/a"));
    }

    [Fact]
    public async Task The_database_remembers_one_place_for_its_blobs()
    {
        await (await Open()).Blobs.Write("inputs/a", new byte[] { 1 });

        Assert.Equal([1], await (await Open(place: null)).Blobs.Read("inputs/a"));
        Assert.Contains($"keeps its blobs in {Place("own")}, not in", await Refusal(Place("other")));
    }

    [Fact]
    public async Task Two_stores_cannot_share_a_place()
    {
        var place = Place("own");
        await Open(place);
        DatabaseName = await Server.NewDatabase();

        Assert.Contains("holds the blobs of another store", await Refusal(place));
        Assert.True((await Open(Place("other"))).IsNew);
    }

    [Fact]
    public async Task Large_blobs_stay_out_of_the_database_and_are_listed_with_the_rest()
    {
        string[] data = ["checkpoints/k/1/a", "inputs/a", "sweeps/s/1/a", "tenants/t/results/k/a"];
        string[] records = ["accounts/inputs", "tenants/t/work/a"];
        var blobs = (await Open()).Blobs;

        await Task.WhenAll(data.Concat(records).Select(name => blobs.Write(name, new byte[] { 1 })));

        Assert.Equal(
            records,
            await Server.Execute(DatabaseName, "SELECT array_agg(name ORDER BY name) FROM pnp.records")
        );
        Assert.Equal(data.Concat(records).Order(), await Names(blobs, ""));
        Assert.Equal([data[^1], records[^1]], await Names(blobs, "tenants/t/"));
    }

    private protected abstract string Place(string name);

    private protected override async Task<IStorage> Open() => await Open(Place("own"));

    private protected PostgresStore Store(string? place, string? url = null) =>
        new(
            PostgresUrl.Parse(url ?? Server.Url(DatabaseName)),
            place is null ? null : DataPlace.Parse(place),
            Variables.GetValueOrDefault
        );

    private protected async Task<ISharedStorage> Open(string? place) =>
        Keep(await Store(place).Open(patient: true, Cancellation));

    private protected async Task<string> Refusal(string? place, string? url = null)
    {
        var error = await Assert.ThrowsAsync<InputException>(() =>
            Store(place, url).Open(patient: false, Cancellation)
        );
        return error.Message;
    }
}
