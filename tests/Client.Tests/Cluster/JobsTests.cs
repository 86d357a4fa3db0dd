using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Pnp.Connection;

namespace Pnp.Client.Tests;

public sealed class JobsTests : ClusterTest
{
    [Fact]
    public async Task Jobs_wait_are_listed_cancelled_fetched_deleted_and_expired()
    {
        await Cluster.Add("--slots", "0").Ready();
        var sweep = await Cluster.Submit("sweep", Sweep);
        var photo = await Cluster.Submit("restore", Files["photos/1.png"], "--scale", "2");
        var forGpu = await Cluster.Submit("restore", Files["photos/2.png"], "--device", "cuda");

        await Prints("Queue: 18 waiting", "cluster", "status");
        await Prints("waiting: no silo has a slot", "jobs", "show", sweep);
        (await Cluster.Run("jobs", "cancel", sweep)).Expect(0);
        (await Cluster.Run("jobs", "fetch", sweep, "-o", Files["cancelled"])).Expect(1);
        Assert.Equal(
            Enumerable.Repeat("cancelled", 16),
            Csv.Read(Files["cancelled/results.csv"]).Select(row => row["status"])
        );

        await Cluster.Add("--slots", "1").Ready();

        (await Cluster.Run("jobs", "fetch", photo, "-o", Files["large.png"])).Expect(0);
        Assert.Equal("80×80 colour", InputFile.ReadImage(Files["large.png"]).Describe());
        Assert.Contains(
            "would be overwritten",
            (await Cluster.Run("jobs", "fetch", photo, "-o", Files["photos"])).Expect(2).Errors
        );
        (await Cluster.Run("sweep", Sweep, "-o", Files["out"])).Expect(0);
        Assert.Equal(Enumerable.Repeat("silo2", 16), Csv.Read(Files["out/results.csv"]).Select(row => row["silo"]));
        var list = (await Cluster.Run("jobs", "list")).Expect(0).Output;
        Assert.Matches($"{sweep} .* finished .* 16/16", list);
        Assert.Matches($"{forGpu} .* no silo has a cuda slot", list);
        Assert.Contains("pnp jobs list", (await Cluster.Run("jobs", "show", "0123456789abcdef")).Expect(2).Errors);

        await Deleting_spares_what_is_shared(sweep);
        await Retention_takes_only_ended_jobs(waiting: forGpu);
    }

    [Fact]
    public async Task A_program_submits_through_the_library_and_gets_the_commands_result()
    {
        var cancellation = TestContext.Current.CancellationToken;
        var photo = File.ReadAllBytes(Files["photos/1.png"]);
        await Cluster.Add("--slots", "1").Ready();
        await using var cluster = await RestorationCluster.Connect(
            Cluster.Storage.Connection,
            cancellation: cancellation
        );

        RestoreSettings settings = new()
        {
            Scale = 2,
            Kernel = PictureFiles.LoadKernel("gaussian:1.6"),
            Solver = new() { MaxIterations = 4 },
        };
        var id = await cluster.Submit(photo, settings, cancellation: cancellation);
        PictureFiles.Save((await cluster.Result(id, cancellation)).Picture, Files["library.npy"]);

        (
            await Run(
                "restore",
                "photos/1.png",
                "--scale",
                "2",
                "--kernel",
                "gaussian:1.6",
                "--max-iterations",
                "4",
                "--threads",
                "1",
                "-o",
                "command.npy"
            )
        ).Expect(0);
        Assert.Equal(File.ReadAllBytes(Files["command.npy"]), File.ReadAllBytes(Files["library.npy"]));
        var misfit = await cluster.Submit(photo, new() { Mask = new(1, 1, 1, [1]) }, cancellation: cancellation);
        Assert.Contains(
            "The mask is 1×1",
            (await Assert.ThrowsAsync<InputException>(() => cluster.Result(misfit, cancellation))).Message
        );
    }

    [Fact]
    public async Task With_TLS_only_those_whom_the_clusters_authority_signed_get_in()
    {
        var ours = Issue("ours");
        var theirs = Issue("theirs");
        // This client trusts the cluster, so only the silo's check can keep it out.
        File.AppendAllText(Path.Combine(theirs, "ca.crt"), "\n" + File.ReadAllText(Path.Combine(ours, "ca.crt")));
        await Task.WhenAll(
            Cluster.Add("--slots", "0", "--tls", ours).Ready(),
            Cluster.Add("--slots", "1", "--tls", ours).Ready()
        );

        (await Cluster.Run("sweep", Sweep, "-o", Files["out"], "--tls", ours)).Expect(0);

        var refused = await Task.WhenAll(
            Cluster.Run("cluster", "status"),
            Cluster.Run("cluster", "status", "--tls", theirs)
        );
        Assert.All(refused, run => Assert.Contains("No silo of this cluster answers", run.Expect(2).Errors));
    }

    /// <summary>A job is accepted before it has reached the scheduler.</summary>
    private Task Prints(string words, params string[] command) =>
        Eventually.True($"pnp prints '{words}'", async () =>
            (await Cluster.Run(command)).Expect(0).Output.Contains(words, StringComparison.Ordinal)
        );

    private Task<List<string>> Stored(string folder) =>
        ClusterLink.Account(Cluster.Storage.Connection).Contents().Blobs.List(folder).ToListAsync().AsTask();

    private async Task Deleting_spares_what_is_shared(string sweep)
    {
        var part = Files.Write("part.yaml", "images: photos/3.png\nkernels: shake:1\nnoise: [3, 9]\nmethods: lbfgs");
        var sharing = await Cluster.Submit("sweep", part);

        (await Cluster.Run("jobs", "delete", sweep)).Expect(0);

        Assert.Single(await Stored("audit/"));
        // The enlarged photograph's, and the two that the sweeps shared.
        Assert.Equal(3, (await Stored("results/")).Count);
        var inputs = await Stored("inputs/");
        string InputOf(string file) => $"inputs/{ContentHash.Of(File.ReadAllBytes(Files[file]))}";
        Assert.Contains(InputOf("photos/3.png"), inputs);
        Assert.DoesNotContain(InputOf("photos/4.png"), inputs);
        (await Cluster.Run("jobs", "fetch", sharing, "-o", Files["part"])).Expect(0);
        Assert.Subset(
            Csv.Read(Files["out/results.csv"]).Select(row => row["seconds"]).ToHashSet(),
            Csv.Read(Files["part/results.csv"]).Select(row => row["seconds"]).ToHashSet()
        );
    }

    private async Task Retention_takes_only_ended_jobs(string waiting)
    {
        await Cluster.Add("--slots", "0", "--cluster-retention", "1s").Ready();

        await Eventually.True("the ended jobs are erased", async () => (await Stored("definitions/")).Count == 1);

        Assert.StartsWith($"definitions/{waiting}", (await Stored("definitions/"))[0]);
        Assert.Empty(await Stored("results/"));
        (await Cli.Run("storage", "check", "--storage", Cluster.Storage.Connection)).Expect(0);
    }

    private string Issue(string name)
    {
        using RSA authorityKey = RSA.Create(2048),
            key = RSA.Create(2048);
        var from = DateTimeOffset.UtcNow.AddDays(-1);
        var until = DateTimeOffset.UtcNow.AddDays(1);
        var request = new CertificateRequest(
            $"CN={name}",
            authorityKey,
            HashAlgorithmName.SHA256,
            RSASignaturePadding.Pkcs1
        );
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var authority = request.CreateSelfSigned(from, until);
        using var certificate = new CertificateRequest(
            "CN=silo",
            key,
            HashAlgorithmName.SHA256,
            RSASignaturePadding.Pkcs1
        ).Create(authority, from, until, [1]);
        Files.Write($"{name}/ca.crt", authority.ExportCertificatePem());
        Files.Write($"{name}/tls.crt", certificate.ExportCertificatePem());
        Files.Write($"{name}/tls.key", key.ExportPkcs8PrivateKeyPem());
        return Files[name];
    }
}
