using System.Text.Json;

namespace Pnp.Client.Tests;

public sealed class DeployComposeTests : CommandTest
{
    [Fact]
    public async Task The_Compose_file_is_valid_and_its_silos_restore_a_picture_as_written()
    {
        using var cluster = new LiveCluster(new PostgresBackEnd(BlobsIn.Folder));
        await cluster.Storage.Start();
        WritePhotos(1, 32);
        var services = await Render();
        var path = await StandIns.PathWith(Files, "hostname", "echo 127.0.0.1 ::1");

        using var coordinator = StartContainer(services["coordinator"], cluster, path);
        using var worker = StartContainer(services["worker"], cluster, path);
        await Task.WhenAll(coordinator.Ready(), worker.Ready());
        (await cluster.Run("restore", Files["photos/1.png"], "--kernel", "box:3", "-o", Files["out.png"])).Expect(0);
        worker.Process.Send(Signal.Terminate);

        (await worker.Process.Finish()).Expect(0);
        Assert.Contains(worker.Log, entry => entry.Says("ended: Completed"));
        Assert.Empty(new PnpCommand().Parse(services["gpu-worker"].Command!).Errors);
        Assert.Equal(
            services["database"].Environment["POSTGRES_PASSWORD"],
            services["worker"].Environment["PGPASSWORD"]
        );
    }

    private async Task<Dictionary<string, Service>> Render()
    {
        using var compose = new Child(
            Repository.Tool("docker-compose"),
            ["--file", Repository.File("deploy/compose.yaml"), "--profile", "gpu", "config", "--format", "json"],
            environment: new Dictionary<string, string>
            {
                ["PNP_DATABASE_PASSWORD"] = PostgresServer.Password,
                ["PNP_BLOBS"] = Files["blobs"],
            }
        );
        // Compose doubles each dollar that the container is to see.
        var json = (await compose.Finish()).Expect(0).Output.Replace("$$", "$", StringComparison.Ordinal);
        return JsonSerializer.Deserialize<Project>(json, JsonSerializerOptions.Web)!.Services;
    }

    /// <summary>Does what Docker would, with loopback in place of the container's network.</summary>
    private SiloProcess StartContainer(Service service, LiveCluster cluster, string path)
    {
        var environment = service.Environment.ToDictionary(variable => variable.Key, variable => variable.Value ?? "");
        var database = new UriBuilder(cluster.Storage.Connection) { Password = "" };
        environment["PNP_STORAGE"] = database.Uri.AbsoluteUri;
        environment["PATH"] = path;
        var arguments = service.Command!.Select(word =>
            word.Replace("//*:8080", "//127.0.0.1:0", StringComparison.Ordinal)
        );
        return new(
            "container",
            new(service.Entrypoint![0], [.. service.Entrypoint[1..], .. arguments], Files.Root, environment)
        );
    }

    private sealed record Project(Dictionary<string, Service> Services);

    private sealed record Service(string[]? Entrypoint, string[]? Command, Dictionary<string, string?> Environment);
}
