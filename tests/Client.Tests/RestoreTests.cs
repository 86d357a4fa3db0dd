using System.Text.Json;
using Pnp.Restoration;

namespace Pnp.Client.Tests;

public sealed class RestoreTests : CommandTest
{
    [Fact]
    public async Task A_photograph_is_sharpened_with_only_its_kernel_and_leaves_no_state()
    {
        TorchRuntime.UseThreads(1);
        var problem = Simulator.Simulate(Samples.Photo(101, 93), new Blur(SyntheticKernels.Line(9, 30)), 3, new(1));
        Files.Write("blurred.png", ImageFile.Write(new(problem.Measurement.Values), ImageFormat.Png));
        Files.Write("truth.npy", Npy.Write(problem.Truth!));

        var run = (
            await Run(
                "restore",
                "blurred.png",
                "--kernel",
                "line:9,30",
                "--truth",
                "truth.npy",
                "--json",
                "-o",
                "out/sharp.png"
            )
        ).Expect(0);

        var json = JsonDocument.Parse(run.Output).RootElement;
        double Psnr(Raster image) =>
            -10 * Math.Log10(image.Pixels.Zip(problem.Truth!.Pixels, (a, b) => Math.Pow(a - b, 2)).Average());
        var written = Psnr(InputFile.ReadImage(Files["out/sharp.png"]));
        Assert.InRange(written - Psnr(problem.Measurement.Values), 3, 20);
        Assert.Equal(written, json.GetProperty("psnr").GetDouble(), 0.2);
        Assert.Equal(3, json.GetProperty("noise").GetDouble(), 0.4);
        Assert.Equal(
            ("completed", "gs-lbfgs"),
            (json.GetProperty("status").GetString(), json.GetProperty("method").GetString())
        );
        Assert.Equal(json.GetProperty("iterations").GetInt32(), json.GetProperty("trace").GetArrayLength());
        Assert.All(["envelope", "objective", "residual", "psnr"], name =>
            Assert.True(json.GetProperty("trace")[0].GetProperty(name).GetDouble() > 0)
        );
        Assert.Equal([Files["out/sharp.png"]], Directory.GetFileSystemEntries(Files["out"]));
    }

    [Fact]
    public async Task A_folder_keeps_its_tree_and_each_images_kind()
    {
        var grey = Samples.Grey(Samples.Photo(15, 17));
        Files.Write("in/a/é x.png", ImageFile.Write(new(grey, grey) { Levels = Levels.SixteenBit }, ImageFormat.Png));
        Files.Write("in/b/é x.png", Samples.Png(9, 9));

        // Twice, since the second run must not take the first one's results for inputs.
        (await Run("restore", "in", "--scale", "2", "-o", "in/restored")).Expect(0);
        (await Run("restore", "in", "--scale", "2", "-o", "in/restored")).Expect(0);

        var picture = ImageFile.Read(File.ReadAllBytes(Files["in/restored/a/é x.png"]));
        Assert.Equal(
            ("34×30 grey", "34×30 grey", NumberType.UInt16),
            (picture.Raster.Describe(), picture.Alpha?.Describe(), picture.Levels.Type)
        );
        Assert.Equal(2, Directory.GetFiles(Files["in/restored"], "*.png", SearchOption.AllDirectories).Length);
    }

    [Fact]
    public async Task A_folder_as_people_have_them_is_restored_in_natural_order()
    {
        var photo = Samples.Photo(12, 13);
        Files.Write("in/IMG 10.JPG", Samples.Png(12, 13));
        Files.Write(
            "in/IMG 9.TIF",
            ImageFile.Write(new(photo) { Levels = new(NumberType.UInt16, 4095) }, ImageFormat.Tiff)
        );
        Files.Write("in/bytes.npy", Npy.Write(photo with { Pixels = [.. photo.Pixels.Select(value => value * 255)] }));
        Array.ForEach(["Thumbs.db", "._IMG 10.JPG", ".DS_Store", "notes.txt"], stray =>
            Files.Write($"in/{stray}", "stray")
        );

        var run = (await Run("restore", "in", "--json", "-o", "out")).Expect(0);

        Assert.Equal(
            ["bytes.npy", "IMG 9.TIF", "IMG 10.JPG"],
            run.Output.Trim()
                .Split('\n')
                .Select(line => JsonDocument.Parse(line).RootElement.GetProperty("image").GetString())
        );
        Assert.All([("bytes.npy", 255), ("IMG 9.TIF", 4095), ("IMG 10.JPG", 255)], expected =>
        {
            var picture = ImageFile.Read(File.ReadAllBytes(Files[$"out/{expected.Item1}"]));
            Assert.Equal(expected.Item2, picture.Levels.White);
            Assert.InRange(Samples.LargestDifference(photo, picture.Raster), 0, 0.1);
        });
    }

    [Theory]
    [InlineData("photos/1.png -o ./photos/../photos/1.png", "would be overwritten")]
    [InlineData("photos -o photos", "would be overwritten")]
    [InlineData("photos/1.png -o out.gif", "End the name in .png")]
    [InlineData("photos/1.png", "The output is missing")]
    [InlineData("absent.png -o out.png", "absent.png: There is no such file")]
    [InlineData("photos/1.png -o out.png --kernel box:31", "larger than the image")]
    [InlineData("photos/1.png -o out.png --noise NaN", "--noise: 'NaN' is not a number")]
    [InlineData("photos/1.png -o out.png --method lbgfs", "Did you mean 'lbfgs'?")]
    [InlineData("photos/1.png -o out.png --scale 2 --truth photos/1.png", "the result will be 32×32")]
    [InlineData("photos/1.png -o out.png --model photos/1.png", "photos/1.png: This is neither")]
    [InlineData("photos/1.png -o out.png --device cuda:900", "cuda")]
    [InlineData("photos/1.png -o out.png --response gamma", "Write it like gamma:2.2")]
    [InlineData("photos/1.png -o out.png --response srgb --method pgd", "Use the method gs-lbfgs")]
    [InlineData("photos/1.png -o out.png --detach", "--detach needs --server or --cluster")]
    public async Task Bad_usage_exits_with_2_and_changes_nothing(string arguments, string words)
    {
        WritePhotos(1, 16);

        var run = (await Run(["restore", .. arguments.Split(' ')])).Expect(2);

        Assert.Contains(words, run.Errors);
        Assert.Equal(
            [Files["photos"], Files["photos/1.png"]],
            Directory.GetFileSystemEntries(Files.Root, "*", SearchOption.AllDirectories).Order()
        );
        Assert.Equal(Samples.Png(16, 16, 1), File.ReadAllBytes(Files["photos/1.png"]));
    }
}
