using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Client.Tests;

public sealed class ScriptedDenoiserTests
{
    public ScriptedDenoiserTests() => TorchRuntime.UseThreads(1);

    [Fact]
    public void One_pass_gives_PyTorchs_result()
    {
        using var scope = torch.NewDisposeScope();
        using var denoiser = Load("denoiser.pt");

        var result = denoiser.Denoise(Image("noisy.npy").Raster.ToTensor(torch.CPU), new(1, 25)).Image;

        Assert.InRange(Samples.LargestDifference(Image("denoised.npy").Raster, result.ToRaster()), 0, 1e-6);
    }

    [Fact]
    public void A_restorer_gives_the_result_of_DPIR_in_PyTorch_every_time()
    {
        using var restorer = new Restorer(new MemoryStream(ScriptedModels.Bytes("denoiser.pt")), "cpu", threads: 1);
        var settings = new RestoreSettings
        {
            Noise = 25,
            Boundary = Boundary.Circular,
            Solver = new() { MaxIterations = 4 },
        };

        var cancellation = TestContext.Current.CancellationToken;
        var first = restorer.Restore(Image("noisy.npy"), settings, cancellation).Picture.Raster;
        var second = restorer.Restore(Image("noisy.npy"), settings, cancellation).Picture.Raster;

        Assert.InRange(Samples.LargestDifference(Image("dpir.npy").Raster, first), 0, 1e-5);
        Assert.Equal(first.Pixels, second.Pixels);
    }

    [Fact]
    public void Sigma_may_be_a_float_and_the_script_may_work_in_place()
    {
        using var scope = torch.NewDisposeScope();
        using var denoiser = Load("float-sigma.pt");
        var image = torch.ones(1, 1, 2, 2);

        var result = denoiser.Denoise(image, new(Alpha: 0.5, Noise: 51)).Image;

        Assert.Equal(0.9, result.mean().ToDouble(), 1e-6);
        Assert.Equal(1, image.mean().ToDouble());
    }

    [Theory]
    [InlineData(
        "faulty.pt",
        3,
        17,
        "failed on an image of 1×3×8×17 float32: builtins.ValueError: seventeen is too wide"
    )]
    [InlineData("faulty.pt", 3, 18, "turned 1×3×8×18 float32 into 1×1×8×18 float32")]
    [InlineData("faulty.pt", 3, 19, "returned NaN")]
    [InlineData("denoiser.pt", 1, 8, "to have 4 channels, but got 2")]
    [InlineData("pair.pt", 3, 8, "is forward(Tensor x, int steps) -> ")]
    public void A_fault_is_named(string name, int channels, int width, string words)
    {
        using var scope = torch.NewDisposeScope();

        var error = Assert.Throws<InputException>(() =>
        {
            using var denoiser = Load(name);
            denoiser.Denoise(torch.ones(1, channels, 8, width), new(1, 25));
        });

        Assert.Contains(words, error.Message);
    }

    private static IDenoiser Load(string name) => Model.Read(ScriptedModels.Bytes(name)).Load(torch.CPU);

    private static Picture Image(string name) => PictureFiles.Load(ScriptedModels.PathOf(name));
}
