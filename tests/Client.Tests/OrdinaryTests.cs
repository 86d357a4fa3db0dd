using System.Text.Json.Nodes;

namespace Pnp.Client.Tests;

/// <summary>The flags and keys for a range, outliers and holes, on their way from the user to the solver.</summary>
public sealed class OrdinaryTests : CommandTest
{
    [Fact]
    public async Task Holes_are_filled_and_a_hot_pixel_is_named()
    {
        var photo = Samples.Grey(Samples.Photo(40, 40));
        float[] holes = [.. photo.Pixels.Select((_, at) => at / 40 == 9 ? 1f : 0)];
        float[] counts = [.. photo.Pixels.Select((value, at) => holes[at] == 1 ? -9999 : 5000 + (1000 * value))];
        counts[900] = 60000;
        Files.Write("frame.npy", Npy.Write(photo with { Pixels = counts }));
        Files.Write("holes.npy", Npy.Write(photo with { Pixels = holes }));
        string[] common = ["restore", "frame.npy", "--holes", "holes.npy", "-o", "out.npy"];

        var run = (await Run([.. common, "--json"])).Expect(0);

        var notes = JsonNode.Parse(run.Output)!["notes"]!.ToJsonString();
        Assert.Contains("mended: 1.", notes);
        Assert.Contains("Black and white", notes);
        var result = ImageFile.Read(File.ReadAllBytes(Files["out.npy"]));
        Assert.All(result.ToSamples(result.Levels), value => Assert.InRange(value, 4900, 6100));
        Assert.Contains("Give one of them", (await Run([.. common, "--mask", "holes.npy"])).Expect(2).Errors);
        Assert.Contains("White must be above black", (await Run([.. common, "--range", "9:3"])).Expect(2).Errors);
    }

    [Fact]
    public async Task A_sweep_prepares_only_where_a_method_asks()
    {
        var photo = Samples.Grey(Samples.Photo(48, 48));
        Files.Write(
            "dim.npy",
            Npy.Write(photo with { Pixels = [.. photo.Pixels.Select(value => 0.5f + (value / 30))] })
        );
        Files.Write(
            "dim.yaml",
            "{images: dim.npy, kernels: 'box:3', noise: 0.05, methods: [{method: gs-lbfgs, range: [none, auto]}]}"u8.ToArray()
        );

        (await Run("sweep", "dim.yaml", "-o", "out")).Expect(0);

        var scores = Csv.Read(Files["out/results.csv"])
            .Select(row => double.Parse(row["psnr"], System.Globalization.CultureInfo.InvariantCulture))
            .ToList();
        Assert.InRange(scores[1] - scores[0], 1, 30);
    }
}
