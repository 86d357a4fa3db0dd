namespace Pnp.Restoration;

/// <summary>Another fit, which it comes to own, with a penalty on the squares of negative pixels.</summary>
internal sealed class NonNegativeFit : DataFit
{
    private readonly DataFit fit;
    private readonly double weight;

    /// <param name="priorWeight">The penalty weighs as much. A stiffer one slows L-BFGS more than it helps.</param>
    public NonNegativeFit(DataFit fit, LinearOperator degradation, Tensor observed, double priorWeight)
        : base(degradation, observed)
    {
        this.fit = Own(fit);
        weight = priorWeight;
    }

    public override Tensor SquaredNorm(Tensor x) => fit.SquaredNorm(x).add_(x.clamp_max(0).SquaredNorm(), weight);

    public override Misfit At(Tensor x)
    {
        var (squares, gradient) = fit.At(x);
        using var negative = x.clamp_max(0);
        return new(squares.add_(negative.SquaredNorm(), weight), gradient.add_(negative, weight));
    }
}
