using System.Text.Json.Nodes;
using Pnp.Grains;
using Pnp.Restoration;
using Pnp.Silo;

namespace Pnp.Client.Tests;

public sealed class StackTests : ApiTest
{
    private const int Side = 48;

    [Fact]
    public async Task The_command_the_API_and_a_sweep_take_a_time_series()
    {
        TorchRuntime.UseThreads(1);
        var blur = new Blur(SyntheticKernels.Gaussian(1.6), 1, Boundary.Circular);
        var shots = Enumerable
            .Range(0, 3)
            .Select(place => Simulator.Simulate(Samples.Grey(Samples.Photo(Side, Side, 3 * place)), blur, 1, new(1)))
            .ToList();
        var file = Stack(shots.Select(shot => shot.Measurement.Values), ImageFormat.Tiff);
        Files.Write("series.tif", file);
        Files.Write("truth.fits", Stack(shots.Select(shot => shot.Truth!), ImageFormat.Fits));
        Files.Write("sweep.yaml", "{ images: truth.fits, kernels: 'gaussian:1.6', noise: 1, methods: gs-lbfgs }");
        string[] command =
        [
            "restore",
            "series.tif",
            "--kernel",
            "gaussian:1.6",
            "--boundary",
            "circular",
            "--threads",
            "1",
        ];

        var refusal = (await Run([.. command, "-o", "out.png"])).Expect(2).Errors;
        var report = JsonNode.Parse(
            (await Run([.. command, "--truth", "truth.fits", "--json", "-o", "out.tif"])).Expect(0).Output
        )!;
        (await Run("sweep", "sweep.yaml", "-o", "swept")).Expect(0);
        await Server.Start();
        var user = await Server.AddTenant("lab");
        var small = await Server.AddTenant("small", "--pixels", $"{2 * Side * Side}");
        var id = (await user.Restore(file, "kernel=gaussian:1.6", "boundary=circular")).Expect(202).Id;
        await user.Finish(id);
        var served = (await user.Get($"/v1/restorations/{id}/result")).Expect(200).Body;
        var preview = (await user.Get($"/v1/restorations/{id}/result?format=png&preview=true")).Expect(200).Body;

        Assert.Contains("stack of 3 planes", refusal);
        Assert.Contains("stack of 3 planes", (string?)report["notes"]![0]);
        var result = PictureFiles.Load(Files["out.tif"]);
        Assert.All(shots, (shot, index) =>
            Assert.InRange(
                Error(result.Plane(index).Raster, shot.Truth!) / Error(shot.Measurement.Values, shot.Truth!),
                0,
                0.6
            )
        );
        Assert.Equal(8, result.Metadata.Resolution!.In("um")!.Across, 1e-6);
        Assert.Equal(File.ReadAllBytes(Files["out.tif"]), served);
        Assert.Equal(Side, ImageFile.Read(preview).Height);
        Assert.Equal((double)report["psnr"]!, double.Parse(Csv.Read(Files["swept/results.csv"]).Single()["psnr"]), 1.5);
        (await small.Restore(file)).Expect(422, "each of 3 planes is over your limit");
    }

    [Fact]
    public async Task EXIF_is_kept_unless_it_is_stripped()
    {
        var file = Samples.CameraJpeg(Samples.Photo(24, 24));
        Files.Write("shots/one.jpg", file);

        (await Run("restore", "shots", "--max-iterations", "1", "-o", "kept")).Expect(0);
        (await Run("restore", "--strip-metadata", "shots", "--max-iterations", "1", "-o", "stripped")).Expect(0);
        await Server.Start();
        var user = await Server.AddTenant("lab");
        var id = (await user.Restore(file, "strip-metadata=true", "max-iterations=1")).Expect(202).Id;
        await user.Finish(id);

        Assert.True(PictureFiles.Load(Files["kept/one.jpg"]).IsFromCamera);
        Assert.Null(PictureFiles.Load(Files["stripped/one.jpg"]).Metadata.Exif);
        Assert.Null(ImageFile.Read((await user.Get($"/v1/restorations/{id}/result")).Expect(200).Body).Metadata.Exif);
        Assert.Contains("strip-metadata", (await user.Get($"/v1/restorations/{id}/settings")).Expect(200).Text);
    }

    [Fact]
    public async Task The_memory_estimate_counts_every_plane_on_the_host_and_one_on_the_device()
    {
        var plane = Samples.Grey(Samples.Photo(Side, Side));
        var inputs = new Dictionary<string, byte[]>
        {
            ["plane"] = ImageFile.Write(new(plane), ImageFormat.Tiff),
            ["stack"] = Stack([plane, plane, plane], ImageFormat.Tiff),
            ["kernel"] = new Blur(Kernel.Identity).ToBlob(),
        };
        var sizes = new SolveSizes((hash, _) => Task.FromResult(inputs[hash]));
        var spec = new ReconstructionSpec(
            "plane",
            "kernel",
            1,
            null,
            Boundary.Open,
            ReconstructionSpec.WaveletModel,
            new()
        );

        var one = await sizes.Estimate(spec);
        var three = await sizes.Estimate(spec with { Image = "stack" });

        Assert.Equal(one.Device, three.Device);
        Assert.InRange((three.Host - one.Host) / (3.0 * sizeof(float) * plane.Pixels.Length), 10, 20);
    }

    private static byte[] Stack(IEnumerable<Raster> planes, ImageFormat format)
    {
        var stack = new Picture(PictureStacks.Join([.. planes]))
        {
            Levels = Levels.SixteenBit,
            Metadata = new() { Axes = [3], Resolution = new(8, 8, "um") },
        };
        return ImageFile.Write(stack, format);
    }

    private static double Error(Raster image, Raster truth) =>
        image.Pixels.Zip(truth.Pixels, (value, right) => Math.Pow(value - right, 2)).Average();
}
