using System.IO.Compression;
using Pnp.Restoration;

namespace Pnp.Client.Tests;

public sealed class ObservedTests : ApiTest
{
    [Fact]
    public async Task With_no_truth_a_sweep_saves_what_restore_gives_and_reports_no_scores()
    {
        Files.Write("shots/a.npy", Npy.Write(Samples.Photo(32, 32)));
        Files.Write("sweep.yaml", "observed: shots\nkernels: box:3\nmethods: {max-iterations: 3, strength: [1, 2]}");
        string[] flags = ["--kernel", "box:3", "--max-iterations", "3", "--strength", "2", "--threads", "1"];

        var sweep = Run("sweep", "sweep.yaml", "--threads", "1", "-o", "out");
        (await Run(["restore", "shots/a.npy", .. flags, "-o", "a.npy"])).Expect(0);
        (await sweep).Expect(0);

        var saved = Assert.Single(Directory.GetFiles(Files["out/images"], "*strength-2*.npy"));
        Assert.Equal(File.ReadAllBytes(Files["a.npy"]), File.ReadAllBytes(saved));
        Assert.All(Csv.Read(Files["out/results.csv"]), row => Assert.True(row["psnr"] == "" && row["noise"] != ""));
        var report = File.ReadAllText(Files["out/report.html"]);
        Assert.DoesNotContain("PSNR", report);
        Assert.Contains("""alt="Input" """, report);
        Assert.Contains("Least residual so far", report);
    }

    [Fact]
    public async Task Uploads_are_matched_by_their_names_and_scored_as_the_command_scores_them()
    {
        const string Rest = """
            align: 2
            border: 6
            methods: [{ name: told }, { name: blind, kernel: 'auto:5', max-iterations: 3 }]
            """;
        TorchRuntime.UseThreads(1);
        var scene = Samples.Grey(Samples.Photo(65, 64));
        // A row apart, so that only an aligned score is high.
        Files.Write("sharp/a.png", ImageFile.Write(new(scene.Crop(1, 0, 64, 64)), ImageFormat.Png));
        foreach (
            var (name, kernel) in new[]
            {
                ("a_1", Kernel.Normalised(1, 3, [1, 1, 1])),
                ("a_2", SyntheticKernels.Box(3)),
            }
        )
        {
            var blur = new Blur(kernel, 1, Boundary.Circular);
            var shot = Simulator.Simulate(scene.Crop(0, 0, 64, 64), blur, 1, new(1)).Measurement.Values;
            Files.Write($"shots/{name}.png", ImageFile.Write(new(shot), ImageFormat.Png));
            Files.Write($"psf/{name}.csv", KernelWriter.Write(kernel, ".csv"));
        }

        Files.Write("sweep.yaml", $"observed: shots\nimages: sharp\nkernels: psf\n{Rest}");
        await Server.Start();
        var user = await Server.AddTenant("lab");
        async Task<string> Upload(string path)
        {
            var content = new ByteArrayContent(File.ReadAllBytes(Files[path]));
            return (string)(await user.Post($"/v1/files?name={path}", content)).Expect(201).Json["hash"]!;
        }

        string[] arguments = ["sweep", "sweep.yaml", "-o", "out", "--server", Server.Url];
        using var command = new Child(
            Cli.Program,
            arguments,
            Files.Root,
            new Dictionary<string, string> { ["PNP_API_KEY"] = user.Key! }
        );
        (await command.Finish()).Expect(0);
        var posted = await user.Sweep(
            $"""
            observed: [{await Upload("shots/a_1.png")}, {await Upload("shots/a_2.png")}]
            images: {await Upload("sharp/a.png")}
            kernels: [{await Upload("psf/a_2.csv")}, {await Upload("psf/a_1.csv")}]
            pairing: name
            {Rest}
            """
        );
        await user.Finish(posted.Expect(202).Id);
        var archive = (await user.Get($"/v1/sweeps/{posted.Id}/result")).Expect(200).Body;
        ZipFile.ExtractToDirectory(new MemoryStream(archive), Files["served"]);

        var rows = Csv.Read(Files["served/results.csv"]);
        Assert.Equal(["a_1.csv", "a_1.csv", "a_2.csv", "a_2.csv"], rows.Select(row => row["kernel"]));
        Assert.Equal(Csv.Read(Files["out/results.csv"]).Select(row => row["psnr"]), rows.Select(row => row["psnr"]));
        Assert.All(rows.Where(row => row["name"] == "told"), row =>
            Assert.InRange(double.Parse(row["psnr"]), Math.Max(32, double.Parse(row["input_psnr"]) + 1), 60)
        );
        Assert.NotEqual(rows[0]["psnr"], rows[1]["psnr"]);
    }
}
