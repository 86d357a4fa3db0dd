using System.IO.Compression;
using System.Text.Json.Nodes;

namespace Pnp.Client.Tests;

/// <summary>
/// <c>interrupted-restore-1.zip</c> is a folder in which a build with state version 1 ran <see cref="Command"/> to its
/// end for <c>undisturbed.npy</c>, and then was stopped halfway through it.
/// </summary>
public sealed class UpgradeTests : CommandTest
{
    private const string Command = "restore small.npy --kernel box:3 --model tiny.safetensors --memory 1 --threads 1";

    /// <summary>The level that the earlier build measured, and did not store.</summary>
    private const double EarlierNoise = 5.1679293766793695;

    public UpgradeTests() =>
        ZipFile.ExtractToDirectory(
            Repository.File("tests/Client.Tests/Compatibility/interrupted-restore-1.zip"),
            Files.Root
        );

    [Fact]
    public async Task An_interrupted_command_finishes_with_the_method_that_it_began_with()
    {
        var resumed = await Report(Command);

        Assert.Equal("lbfgs", (string?)resumed["method"]);
        Assert.Equal(EarlierNoise, (double)resumed["noise"]!, 1e-9);

        // The solve has not converged, so it magnifies rounding.
        var expected = InputFile.ReadImage(Files["undisturbed.npy"]);
        Assert.InRange(Samples.LargestDifference(expected, InputFile.ReadImage(Files["out.npy"])), 0, 0.06);
        Assert.Equal("gs-lbfgs", (string?)(await Report(Command))["method"]);
    }

    [Fact]
    public async Task Naming_the_method_starts_afresh() =>
        Assert.Equal("gs-lbfgs", (string?)(await Report($"{Command} --method gs-lbfgs"))["method"]);

    private async Task<JsonNode> Report(string command) =>
        JsonNode.Parse((await Run([.. command.Split(' '), "--json", "-o", "out.npy"])).Expect(0).Output)!;
}
