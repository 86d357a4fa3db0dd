namespace Pnp.Client.Tests;

/// <summary>Real silos and commands on PostgreSQL.</summary>
public sealed class PostgresTests : CommandTest
{
    [Theory]
    [InlineData(nameof(BlobsIn.S3))]
    [InlineData(nameof(BlobsIn.Folder))]
    public async Task Two_silos_finish_a_sweep_through_a_kill_and_a_restart_of_the_database(string blobs)
    {
        WritePhotos(4, 48);
        var sweep = Files.Write(
            "s.yaml",
            """
            images: photos
            kernels: shake:1
            noise: 7.65
            save-images: true
            methods: [{ method: lbfgs, max-iterations: 60, stop: none, memory: 4 }]
            """
        );
        using var cluster = new LiveCluster(new PostgresBackEnd(Enum.Parse<BlobsIn>(blobs)));
        await cluster.Storage.Start();
        string[] flags = ["--slots", "1", "--checkpoint-interval", "0.05"];
        SiloProcess[] silos = [cluster.Add(flags), cluster.Add(flags)];
        await Task.WhenAll(silos.Select(silo => silo.Ready()));

        var id = await cluster.Submit("sweep", sweep);
        var busy = await cluster.Until("a checkpoint is saved", entry => entry.Says("saved a checkpoint"));
        silos.Single(silo => silo.Name == busy.Silo).Process.Send(Signal.Kill);
        await cluster.Storage.Stop();
        var stopped = DateTimeOffset.UtcNow;
        await cluster.Storage.Start();
        (await Run("sweep", sweep, "-o", "undisturbed", "--threads", "1")).Expect(0);
        var end = await cluster.Until("the sweep ends", entry => entry.Says($"Sweep {id} is Completed: 4 completed"));
        var fetched = (await cluster.Run("jobs", "fetch", id, "-o", Files["fetched"])).Expect(0);

        Assert.True(end.Timestamp > stopped);
        Assert.Equal(SweepFolders.Contents(Files["undisturbed"]), SweepFolders.Contents(Files["fetched"]));
        var printed =
            fetched.Output
            + fetched.Errors
            + string.Concat(silos.Select(silo => silo.Process.Output + silo.Process.Errors));
        Assert.DoesNotContain("s3cr", printed);
        Assert.DoesNotContain(S3Server.SecretKey, printed);
        Assert.Single(silos, silo => silo.Process.Errors.Contains("Made a new store", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_backup_of_a_folder_restores_into_the_database_and_its_unfinished_work_completes()
    {
        using var cluster = new LiveCluster(new PostgresBackEnd(BlobsIn.Folder));
        using var server = new ApiServer();
        await cluster.Storage.Start();
        await server.Start("--slots", "1", "--checkpoint-interval", "0.05");
        var lab = await server.AddTenant("lab");
        string[] fields = ["kernel=box:3", "noise=5", "stop=none", "method=pgd", "max-iterations=1000"];
        var job = (await lab.Restore(Samples.Png(32, 32), fields)).Expect(202).Id;
        await server.Silo.Process.Until("it has a checkpoint", () =>
            server.Silo.Log.Any(entry => entry.Says("saved a checkpoint"))
        );
        server.Silo.Process.Send(Signal.Terminate);
        (await server.Silo.Process.Finish()).Expect(0);
        (await Run("storage", "backup", "-o", "folder.tar", "--storage", server.Folder)).Expect(0);

        Assert.Contains("--blobs", (await cluster.Operate("storage", "restore", Files["folder.tar"])).Expect(2).Errors);
        (await cluster.Operate(["storage", "restore", Files["folder.tar"], .. cluster.Storage.NewStoreFlags])).Expect(
            0
        );
        var silo = await cluster.Add("--slots", "1").Ready();
        using var restored = new ApiUser(silo.State!.Url!, lab.Key);
        await server.Start("--slots", "1");
        using var original = new ApiUser(server.Url, lab.Key);

        Assert.Equal(await Result(original, job), await Result(restored, job));
        Assert.Contains(cluster.Log, entry => entry.Says(" starts attempt ") && entry.State!.Iteration > 0);
        Assert.Contains(job, (await cluster.Operate("jobs", "list", "--tenant", "lab")).Expect(0).Output);
        (await cluster.Operate("storage", "backup", "-o", Files["database.tar"])).Expect(0);
        (await Run("storage", "restore", "database.tar", "--storage", "back")).Expect(0);
        (await Run("storage", "check", "--storage", "back")).Expect(0);
        Assert.Contains("lab", (await Run("tenant", "list", "--storage", "back")).Expect(0).Output);
    }

    private static async Task<byte[]> Result(ApiUser user, string job)
    {
        await user.Finish(job);
        return (await user.Get($"/v1/restorations/{job}/result?format=npy")).Expect(200).Body;
    }
}
