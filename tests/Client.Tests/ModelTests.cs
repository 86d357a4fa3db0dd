namespace Pnp.Client.Tests;

public sealed class ModelTests : CommandTest
{
    [Fact]
    public async Task A_checkpoint_is_converted_and_inspected()
    {
        (
            await Run(
                "model",
                "convert",
                Repository.Shared("reference/models/narrow-prox-drunet.ckpt"),
                "-o",
                "prox.safetensors"
            )
        ).Expect(0);

        var run = (await Run("model", "inspect", "prox.safetensors")).Expect(0);

        Assert.Equal(
            WeightsFile.Read(Repository.SharedBytes("reference/models/narrow-prox-drunet.safetensors")).ToSafetensors(),
            File.ReadAllBytes(Files["prox.safetensors"])
        );
        Assert.All(["drunet, widths 12/16/20/24, 2 block(s)", "softplus", "the paper's tables", "αL < 1"], words =>
            Assert.Contains(words, run.Output)
        );
    }

    [Fact]
    public async Task Lbfgs_refuses_a_direct_denoiser()
    {
        WritePhotos(1, 16);

        var run = (
            await Run(
                "restore",
                "photos/1.png",
                "-o",
                "out.png",
                "--model",
                Repository.Shared("reference/models/narrow-drunet.pth")
            )
        ).Expect(2);

        Assert.Contains("this model is a direct denoiser", run.Errors);
    }

    [Fact]
    public async Task Keeping_the_network_needs_one_to_start_from()
    {
        var run = await Run("train", "--images", "photos", "-o", "mine.safetensors", "--keep-network");

        Assert.Contains("Give --from", run.Expect(2).Errors);
    }

    [Fact]
    public async Task Training_that_is_interrupted_resumes_to_the_same_model()
    {
        WritePhotos(3, 96);
        string[] Command(string output) =>
            [
                "train",
                "--images",
                "photos",
                "-o",
                output,
                "--widths",
                "8",
                "--denoising-steps",
                "200",
                "--solver-steps",
                "2",
                "--validate-every",
                "2",
                "--threads",
                "1",
            ];
        using (var first = Start(Command("resumed.safetensors")))
        {
            await first.Until("a model is saved", () => File.Exists(Files["resumed.safetensors"]));
            first.Send(Signal.Interrupt);
            (await first.Finish()).Expect(130);
        }

        (await Run(Command("resumed.safetensors"))).Expect(0);
        (await Run(Command("unbroken.safetensors"))).Expect(0);

        Assert.Equal(
            File.ReadAllBytes(Files["unbroken.safetensors.training"]),
            File.ReadAllBytes(Files["resumed.safetensors.training"])
        );
        Assert.Equal(File.ReadAllBytes(Files["unbroken.safetensors"]), File.ReadAllBytes(Files["resumed.safetensors"]));
    }
}
