using System.Text.Json.Nodes;
using Pnp.Restoration;

namespace Pnp.Client.Tests;

public sealed class CameraTests : CommandTest
{
    [Fact]
    public async Task A_cameras_JPEG_is_restored_in_linear_light_unless_that_is_turned_off()
    {
        TorchRuntime.UseThreads(1);
        var camera = new Camera { Response = Response.Srgb };
        var shot = Simulator.Simulate(
            Samples.Photo(110, 110),
            new Blur(SyntheticKernels.Line(11, 30)),
            1,
            new(1),
            camera
        );
        Files.Write("shot.jpg", Samples.CameraJpeg(shot.Measurement.Values));
        Files.Write("truth.npy", Npy.Write(shot.Truth!));
        async Task<JsonNode> Restore(params string[] flags)
        {
            string[] common = ["restore", "shot.jpg", "--kernel", "line:11,30", "--truth", "truth.npy", "--json"];
            return JsonNode.Parse((await Run([.. common, .. flags, "-o", "out.png"])).Expect(0).Output)!;
        }

        var automatic = await Restore();
        var plain = await Restore("--response", "none", "--clipping", "none");

        Assert.Equal("srgb", (string?)automatic["dataTerm"]!["response"]);
        Assert.Contains("linear light", (string?)automatic["notes"]![0]);
        Assert.Null(plain["dataTerm"]);
        Assert.InRange((double)automatic["psnr"]! - (double)plain["psnr"]!, 1.5, 20);
    }

    [Fact]
    public async Task A_sweep_simulates_the_camera_and_can_hide_it_from_a_method()
    {
        WritePhotos(1, 72);
        Files.Write(
            "sweep.yaml",
            """
            images: photos
            kernels: line:9,30
            noise: 1
            response: srgb
            methods: [gs-lbfgs, { method: gs-lbfgs, name: unaware, response: none }]
            """
        );

        (await Run("sweep", "sweep.yaml", "-o", "out")).Expect(0);

        var rows = Csv.Read(Files["out/results.csv"]);
        Assert.Equal(rows[0]["input_psnr"], rows[1]["input_psnr"]);
        Assert.InRange(double.Parse(rows[0]["psnr"]) - double.Parse(rows[1]["psnr"]), 1.5, 40);
    }
}
