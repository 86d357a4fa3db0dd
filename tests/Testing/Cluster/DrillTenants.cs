using System.Text.Json.Nodes;

namespace Pnp.Testing;

/// <param name="RepeatedRequests">Those that a fault left without an answer.</param>
internal sealed record TenantResult(int Jobs, int RepeatedRequests);

/// <summary>Two tenants who submit and fetch over HTTP while a <see cref="FaultDrill"/> strikes.</summary>
internal sealed class DrillTenants(LiveCluster cluster)
{
    private const double RoundingSeconds = 1e-6;

    private readonly List<TenantClient> tenants = [];
    private readonly List<Task<FetchedJob>> jobs = [];
    private IReadOnlyList<Door> doors = [];

    public async Task Add()
    {
        foreach (var name in new[] { "restorer", "sweeper" })
        {
            var added = await cluster.Operate(["tenant", "add", name, .. cluster.Storage.NewStoreFlags]);
            tenants.Add(new(added.Expect(0).Output.Trim(), AnyUrl));
        }
    }

    /// <summary>Tells the tenants of the silos that live now.</summary>
    public async Task FindSilos()
    {
        List<Door> found = [];
        foreach (var silo in cluster.Alive)
        {
            var ready = await silo.Ready();
            found.Add(new(silo.Process, ready.State!.Url!));
        }

        doors = found;
    }

    /// <summary>Each tenant begins one job, at a random moment of the next second.</summary>
    public void Begin(SeededRandom random)
    {
        foreach (var tenant in tenants)
        {
            jobs.Add(Work(tenant, jobs.Count, TimeSpan.FromMilliseconds(random.Below(1000))));
        }
    }

    public Task Finish() => Task.WhenAll(jobs);

    /// <summary>Requires every job to be there once, to be charged once, and to equal an undisturbed server's.</summary>
    public async Task<TenantResult> Verify()
    {
        var fetched = await Task.WhenAll(jobs);
        foreach (var own in fetched.GroupBy(job => job.Tenant))
        {
            await VerifyAccount(own.Key, own.Select(job => job.Id));
        }

        using var server = new ApiServer();
        await server.Start("--slots", "1");
        var undisturbed = new TenantClient(await server.Tenant("add", "undisturbed"), () => server.Url);
        foreach (var batch in fetched.Chunk(16))
        {
            await Task.WhenAll(
                batch.Select(async job =>
                    Assert.Equal(await undisturbed.Fetch(await undisturbed.Submit(job.Number)), job.Contents)
                )
            );
        }

        return new(fetched.Length, tenants.Sum(tenant => tenant.Repeats));
    }

    private static async Task<FetchedJob> Work(TenantClient tenant, int number, TimeSpan delay)
    {
        await Task.Delay(delay);
        var id = await tenant.Submit(number);
        return new(tenant, number, id, await tenant.Fetch(id));
    }

    private static async Task VerifyAccount(TenantClient tenant, IEnumerable<string> ids)
    {
        const string route = "/v1/sweeps?all=true&limit=1000";
        var page = await tenant.Get(route);
        List<JsonNode> listed = [.. page["items"]!.AsArray().OfType<JsonNode>()];
        while ((string?)page["next"] is { } next)
        {
            page = await tenant.Get($"{route}&after={Uri.EscapeDataString(next)}");
            listed.AddRange(page["items"]!.AsArray().OfType<JsonNode>());
        }

        Assert.Equal(ids.Order(), listed.Select(job => (string)job["id"]!).Order());
        foreach (var job in listed)
        {
            Assert.Equal((int)job["count"]!, (int)job["completed"]!);
            Assert.InRange((double)job["deviceSeconds"]!, double.Epsilon, (double)job["seconds"]! + RoundingSeconds);
        }

        var usage = await tenant.Get("/v1/usage");
        var charged = listed.Sum(job => (double)job["deviceSeconds"]!);
        Assert.Equal(charged, (double)usage["deviceSeconds"]!, RoundingSeconds);
        Assert.Equal(0, (int)usage["queuedJobs"]!);
    }

    private string? AnyUrl() => doors.Where(door => !door.Silo.HasExited).Shuffle().FirstOrDefault()?.Url;

    private sealed record Door(Child Silo, string Url);

    private sealed record FetchedJob(TenantClient Tenant, int Number, string Id, List<string> Contents);
}
