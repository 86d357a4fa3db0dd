namespace Pnp.Restoration.Tests;

public sealed class CpuLayerTests : TorchTest
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1, 7, 7)]
    [InlineData(3, 41, 18)]
    [InlineData(1, 97, 130)]
    public void The_built_in_network_agrees_with_libtorch_in_float64(int images, int height, int width)
    {
        var weights = ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File);
        using var fast = NetworkDenoiser.LoadNetwork(weights, CPU);
        using var exact = Network.Create(
            weights.Architecture,
            weights.Activation,
            weights.Tensors.ToDictionary(pair => pair.Key, pair => pair.Value.ToTensor(CPU).to(float64))
        );
        var noise = arange(1, images + 1, dtype: float32).view(-1, 1, 1, 1) * (6.0 / 255);
        var image =
            Samples.Photo(height, width).ToTensor(CPU)
            + (noise * new SeededRandom(1).Normal([images, 3, height, width], CPU));

        var actual = fast.Gradient(image, noise);
        var expected = exact.Gradient(image.to(float64), noise.to(float64));

        Assert.InRange((actual.Residual - expected.Residual).abs().max().Value(), 0, 3e-6);
        Assert.InRange((actual.Gradient - expected.Gradient).abs().max().Value(), 0, 1e-5);
    }

    [Theory]
    [InlineData("Softplus")]
    [InlineData("Elu")]
    [InlineData("Relu")]
    public void A_wide_DRUNet_agrees_with_libtorch_in_float64(string activation)
    {
        var weights = RandomDrunet.Weights(3, [32, 128, 20, 160], 2);
        Network Create(ScalarType type) =>
            Network.Create(
                Architecture.Drunet,
                Enum.Parse<Activation>(activation),
                weights.ToDictionary(pair => pair.Key, pair => pair.Value.ToTensor(CPU).to(type))
            );
        using Network fast = Create(float32),
            exact = Create(float64);
        // Far outside 0–1, so that the activations see their whole range.
        var image = new SeededRandom(1).Normal([1, 3, 67, 78], CPU) * 20;
        var noise = full([1, 1, 1, 1], 0.03f);

        var actual = fast.Gradient(image, noise);
        var expected = exact.Gradient(image.to(float64), noise.to(float64));

        Assert.InRange((actual.Residual - expected.Residual).abs().max().Value(), 0, 1e-4);
        Assert.InRange((actual.Gradient - expected.Gradient).abs().max().Value(), 0, 1e-4);
    }

    [Fact]
    public void The_result_is_the_same_with_any_register_width_and_thread_count()
    {
        var random = new SeededRandom(2);
        Tensor Filters(long inputs, long side) => random.Normal([32, inputs, side, side], CPU) / 17;
        var head = Filters(3, 4);
        var first = Filters(32, 3);
        var second = Filters(32, 3);
        var bias = new NoiseBias(random.Normal([32], CPU), random.Normal([32], CPU));
        var image = random.Normal([2, 3, 60, 46], CPU).ChannelsLast();
        float[] ThereAndBack<T>(int threads)
            where T : unmanaged, ILanes<T>
        {
            TorchRuntime.UseThreads(threads);
            using var downsampling = new CpuDownsampling<T>(head);
            using var block = new CpuBlock<T>(new("first", first), new("second", second), Activation.Silu, bias);
            var chain = new Chain([downsampling, block]);
            var pass = new Pass(full([1, 1, 1, 1], 0.03f), withAdjoint: true);
            return chain.Backward(chain.Forward(image, pass), pass).ToData().Values;
        }

        Assert.Equal(ThereAndBack<PortableLanes>(1), ThereAndBack<WideLanes>(3));
    }
}
