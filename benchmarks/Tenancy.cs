using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Pnp.Benchmarks;

/// <summary>Tenants of a real <c>pnp serve</c>, over HTTP on loopback.</summary>
internal static class Tenancy
{
    private const int Clients = 50;
    private const int JobsEach = 4;

    public static async Task<bool> Load()
    {
        using var server = new ApiServer();
        await server.Start();
        var keys = await Task.WhenAll(Enumerable.Range(0, 5).Select(tenant => server.Tenant("add", $"team{tenant}")));
        var waits = new ConcurrentBag<double>();
        var statuses = new ConcurrentBag<int>();
        var completed = 0;
        var clock = Stopwatch.StartNew();
        await Task.WhenAll(
            Enumerable
                .Range(0, Clients)
                .Select(client => (Number: client, User: server.User(keys[client % keys.Length])))
                .Select(async client =>
                {
                    for (var job = 0; job < JobsEach; job++)
                    {
                        var reply = await client.User.Restore(
                            Samples.Png(128, 128, client.Number),
                            "kernel=gaussian:1",
                            $"noise={5 + job}",
                            "max-iterations=30",
                            "stop=none"
                        );
                        var route = $"/v1/restorations/{reply.Expect(202).Id}";
                        while (
                            StatusOf(reply) is null or "queued" or "running"
                            && reply.Status != System.Net.HttpStatusCode.NotFound
                        )
                        {
                            await Task.Delay(200);
                            var asked = Stopwatch.GetTimestamp();
                            statuses.Add((int)(reply = await client.User.Get(route)).Status);
                            waits.Add(Stopwatch.GetElapsedTime(asked).TotalMilliseconds);
                        }

                        Interlocked.Add(ref completed, StatusOf(reply) == "completed" ? 1 : 0);
                        Console.Error.Write(reply.Json["error"] is { } error ? $"{error}\n" : "");
                    }
                })
        );
        var busy =
            (await Task.WhenAll(keys.Select(key => server.User(key).Used("deviceSeconds")))).Sum()
            / clock.Elapsed.TotalSeconds
            / Environment.ProcessorCount;
        Console.WriteLine(
            $"{waits.Count:N0} status requests in {clock.Elapsed.TotalSeconds:F0} s, median {waits.Median():F1} ms; slots {busy:P0} busy"
        );
        return Target.AtMost("Answers other than 200", statuses.Count(status => status != 200), 0)
            & Target.AtMost("Lost jobs", (Clients * JobsEach) - completed, 0)
            & Target.AtMost("Status p99, ms", new Reports.Sample(waits).Quantile(0.99)!.Value, 250);
    }

    public static async Task<bool> Fairness()
    {
        using var server = new ApiServer();
        await server.Start();
        var heavy = await server.AddTenant("heavy", "--weight", "3");
        var light = await server.AddTenant("light");
        var guest = await server.AddTenant("guest");
        var sweep = await Saturate(heavy, iterations: 40);
        List<double> waits = [];
        for (var turn = 0; turn < 15; turn++)
        {
            await Task.Delay(1000 + (137 * turn));
            var id = (await guest.Restore(Samples.Png(16, 16, turn), "max-iterations=1")).Expect(202).Id;
            var accepted = DateTimeOffset.UtcNow;
            await guest.Finish(id);
            var key = await guest.ReconstructionKey(id);
            waits.Add(
                (server.Silo.Log.First(entry => entry.State?.Reconstruction == key).Timestamp - accepted).TotalSeconds
            );
        }

        var totals = (await heavy.Get($"/v1/sweeps/{sweep}")).Json;
        var jobSeconds = (double)totals["seconds"]! / (int)totals["completed"]!;
        Console.WriteLine(
            $"A job takes {jobSeconds:F2} s; the single job waits {waits.Median():F2} s at the median and {waits.Max():F2} s at most"
        );

        await Saturate(light, iterations: 15);
        var heavyBefore = await heavy.Used("deviceSeconds");
        var lightBefore = await light.Used("deviceSeconds");
        await Task.Delay(TimeSpan.FromSeconds(60));
        var split =
            (await heavy.Used("deviceSeconds") - heavyBefore) / (await light.Used("deviceSeconds") - lightBefore);
        return Target.AtMost("Longest wait over one job's time", waits.Max() / jobSeconds, 1)
            & Target.AtLeast("Split of device time", split, 2.7)
            & Target.AtMost("Split of device time", split, 3.3);
    }

    private static string? StatusOf(Reply reply) =>
        reply.Json["status"] is JsonValue value && value.TryGetValue(out string? status) ? status : null;

    private static async Task<string> Saturate(ApiUser user, int iterations)
    {
        var id = await user.SweepOfThousand(Samples.Png(192, 192), iterations);
        await user.Until($"/v1/sweeps/{id}", work => (int)work["completed"]! > 2);
        return id;
    }
}
