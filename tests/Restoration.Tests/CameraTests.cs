using Pnp.Formats;

namespace Pnp.Restoration.Tests;

public sealed class CameraTests : TorchTest
{
    private static readonly Camera Srgb = new() { Response = Response.Srgb };

    [Theory]
    [InlineData("ship-light", 25.1)]
    [InlineData("beetle-light", 28.8)]
    [InlineData("ship-clipped", 19.8)]
    [InlineData("beetle-clipped", 26.6)]
    public void The_reference_shots_reach_their_figures(string name, double least)
    {
        Picture Read(string file) => ImageFile.Read(Repository.SharedBytes($"ordinary/{file}.png"));
        var kernel = KernelFile.Read(Repository.SharedBytes("ordinary/shake.npy"))[0];
        using var restorer = new Restorer(threads: 1);

        var restored = restorer.Restore(
            Read(name),
            new() { Kernel = kernel, DataTerms = [Srgb] },
            TestContext.Current.CancellationToken
        );

        Assert.InRange(
            Quality.Psnr(restored.Picture.Raster.ToTensor(CPU), Read($"{name}-truth").Raster.ToTensor(CPU)),
            least,
            40
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Clipped_lights_do_not_pass_for_noise(double noise)
    {
        var problem = Overexposed(noise) with { Noise = null };

        Assert.InRange(Solve(problem, new() { MaxIterations = 1 }).Report.Noise, 0.8 * noise, 1.7 * noise);
    }

    [Fact]
    public void Allowing_for_clipping_beats_taking_white_at_its_word()
    {
        var problem = Overexposed(1);
        double Psnr(Detection clipping)
        {
            var image = Solve(problem with { DataTerms = [Srgb with { Clipping = clipping }] }, new()).Image;
            return Quality.Psnr(image.ToTensor(CPU).clamp(0, 1), problem.Truth!.ToTensor(CPU).clamp(0, 1));
        }

        Assert.InRange(Psnr(Detection.Auto) - Psnr(Detection.None), 1, 30);
    }

    [Theory]
    [InlineData(true, "auto", "Srgb")]
    [InlineData(false, "auto", null)]
    [InlineData(true, "lbfgs", null)]
    public void The_response_is_automatic_only_for_a_photograph_and_a_method_that_takes_it(
        bool isPhotograph,
        string method,
        string? response
    )
    {
        var blurred = Blurred(24, 24);
        var problem = blurred with
        {
            Measurement = blurred.Measurement with { IsPhotograph = isPhotograph },
            DataTerms = [new Camera()],
        };

        var report = Solve(problem, new() { Method = UserText.Choice<Method>(method), MaxIterations = 1 }).Report;

        Assert.Equal(response, (report.DataTerm as Camera)?.Response.ToString());
    }

    [Fact]
    public void A_method_that_needs_least_squares_refuses_a_response() =>
        Assert.Contains(
            "Use the method gs-lbfgs",
            Assert.Throws<InputException>(() => Solve(Overexposed(1), Lbfgs)).Message
        );

    private static Problem Overexposed(double noise)
    {
        var photo = Samples.Photo(128, 128);
        var scene = photo with { Pixels = [.. photo.Pixels.Select(value => 1.35f * value)] };
        return Simulator.Simulate(scene, new Blur(SyntheticKernels.Shake(new(3), 13)), noise, new(1), Srgb);
    }
}
