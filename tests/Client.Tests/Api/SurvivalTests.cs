using System.Net;

namespace Pnp.Client.Tests;

public sealed class SurvivalTests : ApiTest
{
    private static readonly string[] Long =
    [
        "kernel=box:3",
        "noise=8",
        "method=pgd",
        "stop=none",
        "max-iterations=600",
    ];

    [Fact]
    public async Task Accepted_work_survives_kills_as_one_job_that_is_charged_once()
    {
        await Server.Start("--slots", "0");
        var user = await Server.AddTenant("lab");
        Task<Reply> Submit(int place) =>
            user.Post("/v1/restorations", ApiUser.Form(Samples.Png(48, 48, place), Long), "order 17");
        var id = (await Submit(0)).Expect(202).Id;

        await Server.Start("--checkpoint-interval", "0.05");
        await Server.Silo.Process.Until("it goes on unasked", () =>
            Server.Silo.Log.Any(entry => entry.Says("saved a checkpoint"))
        );
        await Server.Start();

        Assert.Equal(id, (await Submit(0)).Expect(202).Id);
        (await Submit(1)).Expect(422, "different request");
        await user.Finish(id);
        Assert.Contains(Server.Silo.Log, entry => entry.Says("starts attempt 2") && entry.State!.Iteration > 0);
        var job = Assert.Single((await user.Get("/v1/restorations")).Json["items"]!.AsArray())!;
        Assert.Equal((double)job["seconds"]!, await user.Used("deviceSeconds"), 1e-9);
    }

    [Fact]
    public async Task Two_silos_make_one_job_of_one_key_and_both_drop_a_replaced_key()
    {
        using var cluster = new LiveCluster();
        await cluster.Storage.Start();
        async Task<string> Tenant(string verb) =>
            (await Cli.Run("tenant", verb, "lab", "--storage", cluster.Storage.Connection)).Expect(0).Output.Trim();
        var key = await Tenant("add");
        using ApiUser first = new((await cluster.Add("--slots", "1").Ready()).State!.Url!, key),
            second = new((await cluster.Add("--slots", "0").Ready()).State!.Url!, key);

        var replies = await Task.WhenAll(
            new[] { first, second, first, second }.Select(user =>
                user.Post("/v1/restorations", ApiUser.Form(Samples.Png(24, 24), Quick), "once")
            )
        );

        var id = Assert.Single(replies.Select(reply => reply.Expect(202).Id).Distinct());
        Assert.Contains("event: done", (await second.Get($"/v1/restorations/{id}/events")).Text);
        Assert.Single((await first.Get("/v1/restorations")).Json["items"]!.AsArray());
        Assert.Equal(
            (await first.Get($"/v1/restorations/{id}/result")).Expect(200).Body,
            (await second.Get($"/v1/restorations/{id}/result")).Body
        );
        Assert.Single(cluster.Log, entry => entry.Says("starts attempt"));
        await Tenant("rotate-key");
        foreach (var user in new[] { first, second })
        {
            await Eventually.True("the old key stops working", async () =>
                (await user.Get("/v1/usage")).Status == HttpStatusCode.Unauthorized
            );
        }
    }

    [Fact]
    public async Task A_long_solve_yields_to_another_tenant_and_ends_with_the_same_result()
    {
        await Server.Start("--slots", "1", "--checkpoint-interval", "0.05");
        var hog = await Server.AddTenant("hog");
        var guest = await Server.AddTenant("guest", "--iterations", "100000");
        async Task<byte[]> Result(ApiUser user, string id)
        {
            await user.Finish(id);
            return (await user.Get($"/v1/restorations/{id}/result?format=npy")).Expect(200).Body;
        }

        string[] lbfgs = ["kernel=box:3", "noise=8", "stop=none", "max-iterations=150"];
        var undisturbed = await Result(guest, (await guest.Restore(Samples.Png(64, 64), lbfgs)).Id);
        var endless = (await guest.Restore(Samples.Png(24, 24), Endless)).Id;
        await guest.Until($"/v1/restorations/{endless}", job => (string?)job["status"] == "running");

        Assert.Equal(undisturbed, await Result(hog, (await hog.Restore(Samples.Png(64, 64), lbfgs)).Id));

        Assert.Null((await guest.Get($"/v1/restorations/{endless}")).Json["expires"]);
        Assert.Equal(
            2,
            Server
                .Silo.Log.Where(entry => entry.Says("starts attempt") && entry.State!.Iteration > 0)
                .DistinctBy(entry => entry.State!.Reconstruction)
                .Count()
        );
    }

    [Fact]
    public async Task A_single_job_does_not_wait_behind_another_tenants_thousand()
    {
        await Server.Start("--slots", "1");
        var hog = await Server.AddTenant("hog");
        var guest = await Server.AddTenant("guest");
        var sweep = await hog.SweepOfThousand(Samples.Png(96, 96), iterations: 100);
        await hog.Until($"/v1/sweeps/{sweep}", work => (int)work["completed"]! > 0);

        var id = (await guest.Restore(Samples.Png(16, 16), Quick)).Expect(202).Id;
        var accepted = DateTimeOffset.UtcNow;
        await guest.Finish(id);

        var key = await guest.ReconstructionKey(id);
        var starts = Server.Silo.Log.Where(entry => entry.Says("starts attempt")).ToList();
        // One may begin while the new job is on its way to the scheduler.
        Assert.InRange(
            starts.TakeWhile(entry => entry.State!.Reconstruction != key).Count(entry => entry.Timestamp > accepted),
            0,
            1
        );
        Assert.Contains(starts, entry => entry.State!.Reconstruction == key);
    }
}
