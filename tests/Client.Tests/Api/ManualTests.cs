using System.IO.Compression;
using System.Text.RegularExpressions;

namespace Pnp.Client.Tests;

public sealed partial class ManualTests : ApiTest
{
    [Fact]
    public async Task The_examples_of_the_API_page_run_as_written()
    {
        Array.ForEach(["curl", "jq"], tool => Repository.Tool(tool));
        var python = await Repository.Python("requests");
        await Server.Start();
        Files.Write("photo.png", Samples.Png(40, 40));
        var environment = Environment(await Server.AddTenant("lab"));
        var blocks = CodeBlock()
            .Matches(File.ReadAllText(Repository.File("docs/api.md")))
            .ToLookup(block => block.Groups[1].Value, block => block.Groups[2].Value);

        // The first block starts a server at a fixed port.
        using var shell = new Child(
            "bash",
            ["-euo", "pipefail", "-c", string.Concat(blocks["sh"].Skip(1))],
            Files.Root,
            environment
        );
        using var script = new Child(python, ["-c", blocks["python"].Single()], Files.Root, environment);

        Assert.Contains("photo.png", (await shell.Finish()).Expect(0).Output);
        (await script.Finish()).Expect(0);
        Assert.Equal(
            [40, 40, 80],
            ((string[])["sharp.png", "focused.png", "large.png"]).Select(name => InputFile.ReadImage(Files[name]).Width)
        );
        ZipFile.ExtractToDirectory(Files["sweep.zip"], Files["sweep"]);
        Assert.Equal(["3", "9"], Csv.Read(Files["sweep/results.csv"]).Select(row => row["noise"]));
    }

    [Fact]
    public async Task Commands_give_the_same_output_through_a_server_as_on_their_own()
    {
        await Server.Start();
        WritePhotos(2, 24);
        Files.Write("photos/broken.png", "no image");
        Files.Write(
            "s.yaml",
            "images: photos\nkernels: box:3\nnoise: 5\nsave-images: true\nmethods: [lbfgs, { method: pgd, max-iterations: 5 }]"
        );
        var environment = Environment(await Server.AddTenant("lab"));
        async Task<Finished> Remote(params string[] arguments)
        {
            using var child = new Child(Cli.Program, [.. arguments, "--server", Server.Url], Files.Root, environment);
            return await child.Finish();
        }

        (await Run("sweep", "s.yaml", "-o", "here", "--threads", "1")).Expect(1);
        (await Run("restore", "photos", "--scale", "2", "-o", "here/restored", "--threads", "1")).Expect(1);
        var id = (await Remote("sweep", "s.yaml", "--detach")).Expect(0).Output.Trim();
        (await Remote("jobs", "fetch", id, "-o", "there")).Expect(1);
        Assert.Contains(
            "broken.png",
            (await Remote("restore", "photos", "--scale", "2", "-o", "there/restored")).Expect(1).Errors
        );

        List<string> Rows(string folder) =>
            [
                .. Csv.Read(Files[$"{folder}/results.csv"])
                    .Select(row => $"{row["image"]} {row["name"]} {row["psnr"]} {row["error"]}"),
            ];
        List<string> Images(string folder) =>
            [
                .. Directory
                    .GetFiles(Files[folder], "*.png", SearchOption.AllDirectories)
                    .Select(File.ReadAllBytes)
                    .Select(file => ContentHash.Of(file))
                    .Order(),
            ];
        Assert.Equal(Rows("here"), Rows("there"));
        Assert.Equal(Images("here"), Images("there"));
        Assert.Equal(6, Images("there").Count);
        var jobs = (await Remote("jobs", "list")).Expect(0).Output.Count(letter => letter == '\n');
        Assert.Contains("s.yaml", (await Remote("restore", "photos", "-o", "s.yaml/restored")).Expect(1).Errors);
        Assert.Equal(jobs, (await Remote("jobs", "list")).Expect(0).Output.Count(letter => letter == '\n'));
        environment["PNP_API_KEY"] = "pnp_lab_0";
        Assert.Contains("This key is not valid", (await Remote("jobs", "list")).Expect(2).Errors);
    }

    [GeneratedRegex(@"```(\w+)\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    private Dictionary<string, string> Environment(ApiUser user) =>
        new()
        {
            ["PNP_URL"] = Server.Url,
            ["PNP_API_KEY"] = user.Key!,
            ["PATH"] =
                AppContext.BaseDirectory + Path.PathSeparator + System.Environment.GetEnvironmentVariable("PATH"),
            ["no_proxy"] = "127.0.0.1",
        };
}
