namespace Pnp.Restoration;

/// <summary>
/// PnP-DRS, which denoises first, and PnP-DRSdiff, which takes the data prox first (Hurault, Leclaire and Papadakis 2022).
/// Both lower the Douglas-Rachford envelope, which is reported as their objective.
/// </summary>
internal sealed class DouglasRachford : Iteration
{
    private readonly Objective objective;
    private readonly bool denoisesFirst;
    private readonly Tensor x;
    private readonly Tensor y;

    public DouglasRachford(MethodInput input, bool denoisesFirst)
    {
        objective = input.Objective;
        this.denoisesFirst = denoisesFirst;
        x = Iterate(input.Start);
        y = Iterate(input.Start);
    }

    public override Tensor Estimate => y;

    public override StepValues Advance(int k)
    {
        var (first, firstValue) = denoisesFirst ? PriorProx(x) : DataProx(x);
        y.copy_(first);
        var reflected = (2 * y) - x;
        var (z, secondValue) = denoisesFirst ? DataProx(reflected) : PriorProx(reflected);
        var move = z - y;
        var coupling = move.Dot((x - y).add_(move, 0.5)) / objective.Gamma;
        x.add_(move);
        return new(
            null,
            firstValue is null || secondValue is null ? null : (firstValue + secondValue + coupling).Value()
        );
    }

    private (Tensor Point, Tensor? Value) PriorProx(Tensor v)
    {
        var denoised = objective.Denoise(v);
        return (denoised.Image, objective.Prior(v, denoised));
    }

    private (Tensor Point, Tensor? Value) DataProx(Tensor v)
    {
        var point = objective.DataProx(v, objective.Gamma);
        return (point, objective.Data(point));
    }
}
