namespace Pnp.Restoration;

/// <summary>A smooth data term of your own, for <see cref="Restorer"/> with <see cref="Method.GsLbfgs"/>.</summary>
public abstract record CustomDataTerm : DataTerm
{
    internal sealed override bool IsAskedFor => true;

    /// <summary>
    /// How wrong each predicted value is. Least squares would be (predicted − recorded)² / 2, and the noise level is
    /// that of least squares with the same weight. Use TorchSharp's operations, as autograd takes the gradient.
    /// </summary>
    public abstract Tensor Loss(Tensor predicted, Tensor recorded);
}
