using System.Diagnostics;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Benchmarks;

/// <summary>
/// Two servers side by side, one with ten times the other's history, measured in turns so that both meet the same
/// machine. One tenant has all the ended jobs, and each idle one has an upload that expires within the week.
/// </summary>
internal static class History
{
    private const int Tenants = 10_000;
    private const int Jobs = 100_000;
    private const int Rounds = 400;
    private const int Deletions = 20;
    private const double MostGrowth = 1.5;

    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(40);

    public static async Task<bool> Run()
    {
        using var smallServer = new ApiServer();
        using var largeServer = new ApiServer();
        var small = await Start(smallServer, Tenants / 10, Jobs / 10);
        var large = await Start(largeServer, Tenants, Jobs);
        var isMet = await Compare("a page", small, large, Rounds, (user, _) => Get(user, "/v1/sweeps?all=true"));
        isMet &= await Compare("a deletion", small, large, Deletions, Delete);

        await Task.Delay(Settling);
        var idle = await Task.WhenAll(IdleShare(smallServer), IdleShare(largeServer));
        Console.WriteLine($"Idle CPU: {idle[0]:P2} and {idle[1]:P2} of a core");
        return Target.AtMost("Growth of idle CPU", idle[1] / idle[0], MostGrowth) && isMet;
    }

    private static async Task<bool> Compare(
        string what,
        ApiUser small,
        ApiUser large,
        int rounds,
        Func<ApiUser, int, Task> request
    )
    {
        async Task<double> Time(ApiUser user, int round)
        {
            var clock = Stopwatch.StartNew();
            await request(user, round);
            return clock.Elapsed.TotalMilliseconds;
        }

        List<double> smallTimes = [];
        List<double> largeTimes = [];
        for (var round = 0; round < rounds; round++)
        {
            smallTimes.Add(await Time(small, round));
            largeTimes.Add(await Time(large, round));
        }

        Console.WriteLine($"Median time for {what}: {smallTimes.Median():F2} and {largeTimes.Median():F2} ms");
        return Target.AtMost($"Growth of the time for {what}", largeTimes.Median() / smallTimes.Median(), MostGrowth);
    }

    private static async Task Get(ApiUser user, string route) => (await user.Get(route)).Expect(200, IdOf(0)[..8]);

    /// <summary>Until its record has gone. The route polls for that every 100 ms.</summary>
    private static async Task Delete(ApiUser user, int job) =>
        (await user.Send(HttpMethod.Delete, $"/v1/sweeps/{IdOf(job)}")).Expect(204);

    private static async Task<double> IdleShare(ApiServer server)
    {
        using var process = Process.GetProcessById(server.Silo.Process.Id);
        var before = process.TotalProcessorTime;
        await Task.Delay(IdleTime);
        process.Refresh();
        return (process.TotalProcessorTime - before) / IdleTime;
    }

    private static async Task<ApiUser> Start(ApiServer server, int tenants, int jobs)
    {
        var accounts = new AccountStore(LocalStorage.BlobsOf(server.Folder));
        var key = await accounts.Add("busy", new() { RequestsPerSecond = 100_000 });
        var seed = new UnflushedBlobs(server.Folder);
        await SeedIdleTenants(seed, tenants);
        await SeedJobs(seed, (await accounts.Get("busy")).Id, jobs);
        await server.Start();
        var user = server.User(key);
        var clock = Stopwatch.StartNew();
        await user.Until("/v1/usage", _ => true);
        Console.WriteLine(
            $"{tenants:N0} idle tenants, {jobs:N0} jobs: first answer after {clock.Elapsed.TotalSeconds:F1} s"
        );
        return user;
    }

    private static async Task SeedIdleTenants(UnflushedBlobs blobs, int count)
    {
        for (var number = 0; number < count; number++)
        {
            var account = new Account(StoredFormat.State.Version, $"idle{number}-0", new());
            var retention = TimeSpan.FromSeconds(account.Quotas.RetentionSeconds);
            var uploaded = DateTimeOffset.UtcNow - (retention * 0.99 * number / count);
            var input = await blobs.Put(BlobRef.InputFolder(account.Id), [1]);
            var file = new StoredFile(input.Hash, "upload", 1, uploaded);
            await blobs.Write($"accounts/{account.Name}", Json.Bytes(account));
            await blobs.Write($"{BlobRef.Space(account.Id)}files/{file.Hash}", Json.Bytes(file));
            await new TenantAlarms(blobs).Set(account.Id, uploaded + retention);
        }
    }

    private static async Task SeedJobs(UnflushedBlobs blobs, string tenant, int count)
    {
        var image = await blobs.Put(BlobRef.InputFolder(tenant), [1]);
        for (var number = 0; number < count; number++)
        {
            var spec = new ReconstructionSpec(
                image.Hash,
                image.Hash,
                1,
                number,
                Boundary.Circular,
                ReconstructionSpec.WaveletModel,
                new(),
                Tenant: tenant
            );
            var order = new JobOrder(
                IdOf(number),
                "photo.png",
                image.Hash,
                1,
                DeviceKind.Auto,
                [new(image.Hash, 1)],
                0,
                spec
            );
            var time = DateTimeOffset.UtcNow.AddDays(-1);
            var job = new Job(StoredFormat.State.Version, order, Guid.NewGuid(), Guid.NewGuid(), time)
            {
                Totals = new(Completed: 1),
                DeviceSeconds = 1,
            };
            await blobs.Write(Job.Folder(tenant) + order.Id, Json.Bytes(job.EndedAs(Phase.Completed, time)));
        }
    }

    private static string IdOf(int job) => $"{job:x16}";

    /// <summary>Seeds a folder without waiting for the disk.</summary>
    private sealed class UnflushedBlobs(string root) : IBlobStore
    {
        private readonly FileBlobStore files = new(root);

        public Task Write(string name, ReadOnlyMemory<byte> content)
        {
            var file = new FileInfo(Path.Combine(root, "blobs", name));
            file.Directory!.Create();
            File.WriteAllBytes(file.FullName, content.Span);
            return Task.CompletedTask;
        }

        public Task<bool> Swap(string name, string? expectedHash, byte[]? content) =>
            files.Swap(name, expectedHash, content);

        public Task<byte[]?> Read(string name) => files.Read(name);

        public Task<bool> Exists(string name) => files.Exists(name);

        public Task Delete(string name) => files.Delete(name);

        public IAsyncEnumerable<string> List(string folder) => files.List(folder);
    }
}
