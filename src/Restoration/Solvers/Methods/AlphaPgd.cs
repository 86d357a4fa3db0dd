namespace Pnp.Restoration;

/// <summary>
/// PnP-α̂PGD (Hurault, Chambolle, Leclaire and Papadakis 2023), a relaxed PGD that allows a larger λ. The objective is reported
/// at x: φ(y) would need the denoiser's inverse.
/// </summary>
internal sealed class AlphaPgd : Iteration
{
    private readonly Objective objective;
    private readonly double alphaHat;
    private readonly Tensor x;
    private readonly Tensor y;

    public AlphaPgd(MethodInput input)
    {
        objective = input.Objective;
        alphaHat = input.Parameters.AlphaHat;
        x = Iterate(input.Start);
        y = Iterate(input.Start);
    }

    public override Tensor Estimate => y;

    public override StepValues Advance(int k)
    {
        var q = y.add(x - y, alphaHat);
        var v = objective.GradientStep(x, at: q);
        var denoised = objective.Denoise(v);
        x.copy_(denoised.Image);
        y.add_(x - y, alphaHat);
        return new(null, objective.Value(x, objective.Prior(v, denoised)));
    }
}
