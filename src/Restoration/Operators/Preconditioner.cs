namespace Pnp.Restoration;

/// <summary>P = (AᵀA + shift)⁻¹ + boost, as far as the operator can invert itself. It is symmetric and positive.</summary>
internal sealed class Preconditioner : TensorOwner
{
    private readonly LinearOperator degradation;
    private readonly double shift;
    private readonly Tensor? boost;

    /// <param name="boost">A factor, not negative, for each value of the unknown.</param>
    public Preconditioner(LinearOperator degradation, double shift, Tensor? boost = null)
    {
        this.degradation = degradation;
        this.shift = shift;
        this.boost = boost is null ? null : Keep(boost);
    }

    public double Shift => shift;

    /// <summary>A bound on ‖P⁻¹‖.</summary>
    public double InverseNorm => degradation.SquaredNorm + shift;

    public Tensor Apply(Tensor gradient)
    {
        using var scope = NewDisposeScope();
        var result = degradation.InvertNormal(gradient, shift);
        if (boost is not null)
        {
            result.addcmul_(gradient, boost, 1);
        }

        return result.MoveToOuterDisposeScope();
    }
}
