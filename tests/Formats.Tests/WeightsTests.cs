using static Pnp.Formats.Tests.Fixture;

namespace Pnp.Formats.Tests;

public sealed class WeightsTests
{
    [Theory]
    [InlineData("views.ckpt")]
    [InlineData("views-legacy.ckpt")]
    [InlineData("views-protocol4.ckpt")]
    public void Views_offsets_and_half_precision_are_read_and_nothing_is_executed(string file)
    {
        var archive = TorchFile.Read(Bytes(file));

        Assert.Equal([2, 3], archive.Tensors["view"].Shape);
        Assert.Equal([13, 17, 21, 14, 18, 22], archive.Tensors["view"].Values);
        Assert.Equal([1.5f, -2], archive.Tensors["half"].Values);
        Assert.Equal([3], archive.Tensors["parameter"].Values);
        Assert.Equal("E", archive.Metadata[TorchFile.ActivationKey]);
        Assert.False(Directory.Exists("executed"));
    }

    [Theory]
    [InlineData("narrow-prox-drunet.ckpt", "narrow-prox-drunet.safetensors")]
    [InlineData("narrow-drunet.pth", "narrow-drunet.safetensors")]
    [InlineData("narrow-drunet-legacy.pth", "narrow-drunet.safetensors")]
    public void A_checkpoint_is_the_same_model_as_its_safetensors_and_is_refused_when_cut_short(
        string checkpoint,
        string safetensors
    )
    {
        var file = Bytes($"reference/models/{checkpoint}");

        Assert.Equal(
            WeightsFile.Read(Bytes($"reference/models/{safetensors}")).ToSafetensors(),
            WeightsFile.Read(file).ToSafetensors()
        );
        AssertRefused("truncated or damaged", () => WeightsFile.Read(file[..^100]));
    }

    [Fact]
    public void An_activation_is_never_guessed_or_overruled()
    {
        var tensors = new Dictionary<string, TensorData> { ["student_grad.model.m_head.weight"] = new([1], [1]) };
        var bare = Safetensors.Write(new(tensors, new Dictionary<string, string>()));

        var told = WeightsFile.Read(bare, Activation.Elu);

        Assert.Equal(
            (Activation.Elu, DenoiserKind.GradientStep, "m_head.weight"),
            (told.Activation, told.Kind, told.Tensors.Keys.Single())
        );
        AssertRefused("--activation", () => WeightsFile.Read(bare));
        AssertRefused("records its activation as elu", () =>
            WeightsFile.Read(told.ToSafetensors(), Activation.Softplus)
        );
    }

    [Fact]
    public void Foreign_and_newer_files_are_named_for_what_they_are()
    {
        var newer = new Dictionary<string, string> { ["architecture"] = "compact", ["format"] = "3" };

        AssertRefused("Git LFS pointer", () =>
            WeightsFile.Read("version https://git-lfs.github.com/spec/v1"u8.ToArray())
        );
        AssertRefused("web page", () => WeightsFile.Read("<!doctype html>"u8.ToArray()));
        AssertRefused("neither a safetensors file nor", () => WeightsFile.Read(Samples.Png(4, 4)));
        AssertRefused("holds no DRUNet", () => WeightsFile.Read(Bytes("views.ckpt")));
        AssertRefused("Upgrade pnp", () =>
            WeightsFile.Read(Safetensors.Write(new(new Dictionary<string, TensorData>(), newer)))
        );
    }
}
