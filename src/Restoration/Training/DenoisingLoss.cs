namespace Pnp.Restoration;

/// <summary>The logarithm of the squared error that one full gradient step leaves on noisy patches.</summary>
/// <remarks>Threads may share it.</remarks>
internal sealed class DenoisingLoss : TensorOwner
{
    private const int Levels = 4;
    private const int PatchesPerLevel = 3;
    private const int Side = 64;
    private const double GreyShare = 0.1;

    /// <summary>As a share of the noise's variance. It keeps flat patches, which can be restored almost exactly, from dominating.</summary>
    private const double ErrorFloor = 0.1;

    private readonly Network network;
    private readonly Patches patches;

    /// <param name="weights">Untracked.</param>
    public DenoisingLoss(IReadOnlyDictionary<string, Tensor> weights, Patches patches)
    {
        network = Own(Network.Create(Architecture.Compact, Activation.Silu, weights));
        this.patches = patches;
    }

    /// <summary>Adds the loss's gradient to <paramref name="gradients"/>.</summary>
    public double Of(WeightGradients gradients, SeededRandom random)
    {
        using var denoiser = new RecordingDenoiser(network);
        var adjoint = new PassAdjoint(denoiser, gradients, random);
        var loss = 0.0;
        for (var index = 0; index < Levels; index++)
        {
            using var scope = NewDisposeScope();
            var colours = cat([
                .. Enumerable.Range(0, PatchesPerLevel).Select(_ => patches.DrawTextured(random, Side)),
            ]);
            var clean = random.Uniform() < GreyShare || patches.AreGrey ? colours.mean([1], keepdim: true) : colours;
            var noise = random.LogUniform(2, 45);
            var deviation = noise / 255;
            var pass = denoiser.Record(clean.add(random.Normal(clean.shape, clean.device), deviation), noise);
            var error = (pass.Point - pass.Gradient - clean) / deviation;
            var size = error.square().mean([1, 2, 3], keepdim: true) + ErrorFloor;
            loss += size.log().mean().Value() / Levels;
            adjoint.Through(pass, error / size * (-2 / (deviation * error.numel() * Levels)));
        }

        gradients.Finish();
        return loss;
    }
}
