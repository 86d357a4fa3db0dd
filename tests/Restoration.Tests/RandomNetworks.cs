namespace Pnp.Restoration.Tests;

internal static class RandomNetworks
{
    /// <summary>A small network with random float64 weights, precise enough for finite differences.</summary>
    public static NetworkDenoiser Denoiser(Architecture architecture, Activation activation, int channels = 3)
    {
        var weights =
            architecture == Architecture.Compact ? CompactNetwork.InitialWeights([8, 12], new(1)) : Drunet(channels);
        return new(
            Network.Create(
                architecture,
                activation,
                weights.ToDictionary(pair => pair.Key, pair => pair.Value.ToTensor(CPU).to(float64))
            ),
            DenoiserKind.GradientStep
        );
    }

    public static Dictionary<string, TensorData> Drunet(int channels) =>
        RandomDrunet.Weights(channels, [4, 5, 6, 7], 1);
}
