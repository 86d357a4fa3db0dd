using System.Net;

namespace Pnp.Client.Tests;

public sealed class AccessTests : ApiTest
{
    private static readonly string[] OpenPaths = ["/healthz", "/readyz"];

    [Fact]
    public async Task Every_documented_route_needs_a_current_key_and_shows_nothing_of_another_tenant()
    {
        await Server.Start();
        var revoked = await Server.AddTenant("owner");
        var other = await Server.AddTenant("other");
        var nobody = Server.User(null);
        var file = await revoked.Upload(Samples.Png(16, 16));
        var id = (await revoked.Restore(Samples.Png(16, 16), Quick)).Expect(202).Id;
        await revoked.Finish(id);
        var owner = Server.User(await Server.Tenant("rotate-key", "owner"));
        await Eventually.True("the old key stops working", async () =>
            (await revoked.Get("/v1/usage")).Status == HttpStatusCode.Unauthorized
        );
        var output = (await owner.Get($"/v1/sweeps/{id}/cells")).Json["items"]![0]!["outcome"]!["output"]!;
        var document = (await nobody.Get("/openapi/v1.json")).Expect(200).Json["paths"]!.AsObject();
        var operations = document
            .ExceptBy(OpenPaths, path => path.Key)
            .SelectMany(path =>
                path.Value!.AsObject()
                    .Select(operation => (Method: HttpMethod.Parse(operation.Key), Template: path.Key))
            )
            .OrderBy(operation => operation.Method == HttpMethod.Delete)
            .ToList();
        Assert.InRange(operations.Count, 26, 1000);

        foreach (var (method, template) in operations)
        {
            var route = template
                .Replace("{id}", id)
                .Replace("{job}/{hash}", $"{((string)output["folder"]!).Split('/')[^2]}/{output["hash"]}")
                .Replace("{hash}", file);
            Assert.DoesNotContain('{', route);
            (await nobody.Send(method, route)).Expect(401, "no key");
            (await revoked.Send(method, route)).Expect(401, "not valid");
            var foreign = await other.Send(method, route);
            if (route == template)
            {
                Assert.All([id, file], secret => Assert.DoesNotContain(secret, foreign.Text));
                continue;
            }

            foreign.Expect(404);
            // The owner's answer shows that the 404 is not for a wrong address. Deleting ends that, so it comes last.
            Assert.True(
                method == HttpMethod.Delete || (await owner.Send(method, route)).Status == HttpStatusCode.OK,
                route
            );
        }

        (await owner.Get($"/v1/restorations/{id}/result")).Expect(200);
        (await other.Restore(Samples.Png(16, 16, 1), $"truth={file}")).Expect(404, "You have no file");
        (await other.Restore(Samples.Png(16, 16, 1), $"model={file}")).Expect(404, "You have no file");
        (await other.Sweep($"{{images: {file}, noise: 5}}")).Expect(404, "You have no file");
        var same = await other.Finish((await other.Restore(Samples.Png(16, 16), Quick)).Id);
        Assert.Equal(0, (int)same["reused"]!);
        Assert.All(Directory.GetFiles(Path.Combine(Server.Folder, "blobs"), "*", SearchOption.AllDirectories), path =>
            Assert.DoesNotContain(owner.Key![^32..], File.ReadAllText(path))
        );
        Assert.DoesNotContain(owner.Key![^32..], Server.Silo.Process.Output);
    }

    [Fact]
    public async Task Deletion_expiry_and_removal_erase_the_blobs_and_keep_the_usage()
    {
        await Server.Start("--checkpoint-interval", "0.05");
        var user = await Server.AddTenant("lab", "--iterations", "100000");
        var first = (await user.Restore(Samples.Png(24, 24), Quick)).Id;
        var twin = (await user.Restore(Samples.Png(24, 24), Quick)).Id;
        await Task.WhenAll(user.Finish(first), user.Finish(twin));
        var seconds = (double)(await user.Get($"/v1/restorations/{first}")).Json["seconds"]!;
        Assert.Equal(seconds, await user.Used("deviceSeconds"), 1e-9);

        (await user.Send(HttpMethod.Delete, $"/v1/restorations/{first}")).Expect(204);
        (await user.Get($"/v1/restorations/{first}")).Expect(404);
        (await user.Get($"/v1/restorations/{twin}/result")).Expect(200);
        (await user.Send(HttpMethod.Delete, $"/v1/restorations/{twin}")).Expect(204);
        Assert.Empty(DataBlobs());
        Assert.Equal((seconds, 0), (await user.Used("deviceSeconds"), await user.Used("storedBytes")));

        var running = (await user.Restore(Samples.Png(24, 24), Endless)).Id;
        await Server.Silo.Process.Until("it has a checkpoint", () =>
            Server.Silo.Log.Any(entry => entry.Says("saved a checkpoint") && entry.State!.Iteration > 3)
        );
        (await user.Get($"/v1/restorations/{running}/result")).Expect(409, "has not finished");
        (await user.Send(HttpMethod.Delete, $"/v1/restorations/{running}")).Expect(204);
        Assert.Empty(DataBlobs());
        Assert.True(await user.Used("deviceSeconds") > seconds);

        await user.Finish(
            (await user.Sweep($"{{images: {await user.Upload(Samples.Png(16, 16))}, noise: [3, 5]}}")).Expect(202).Id
        );
        await Server.Tenant("set", "lab", "--retention", "1s");
        await Eventually.True("all has expired", () => DataBlobs().Length == 0);

        await Server.Tenant("set", "lab", "--retention", "1d");
        (await user.Restore(Samples.Png(24, 24), Endless)).Expect(202);
        await Server.Tenant("remove", "lab");
        await Eventually.True("all is erased", () => DataBlobs().Length == 0);
        Assert.Equal(0, await (await Server.AddTenant("lab")).Used("deviceSeconds"));
        (await user.Get("/v1/usage")).Expect(401);
    }
}
