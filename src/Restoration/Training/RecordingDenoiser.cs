namespace Pnp.Restoration;

/// <summary>One pass of a solve, with all that its derivatives need.</summary>
/// <param name="Noise">s, on the 0–255 scale.</param>
/// <param name="Gradient">∇g_s at the point.</param>
internal sealed record RecordedPass(Tensor Point, double Noise, Tensor Gradient, Tape Tape);

/// <summary>A gradient-step denoiser for gs-lbfgs that keeps every pass. It does not own the network.</summary>
internal sealed class RecordingDenoiser(Network network) : TensorOwner, IDenoiser
{
    private readonly List<RecordedPass> passes = [];

    public IReadOnlyList<RecordedPass> Passes => passes;

    public Denoised Denoise(Tensor image, Strength strength)
    {
        var tape = Own(new Tape());

        // A tape holds one tile.
        var side = Math.Max(network.TileSide, Math.Max(image.size(2), image.size(3)));
        var denoised = new NetworkDenoiser(network, DenoiserKind.GradientStep, side, tape).Denoise(image, strength);
        passes.Add(new(Keep(image.clone()), strength.Noise, Keep(image - denoised.Image), tape));
        return denoised;
    }

    public RecordedPass Record(Tensor image, double noise)
    {
        Denoise(image, new(Alpha: 1, noise));
        return passes[^1];
    }
}
