namespace Pnp.Restoration;

internal sealed class CustomDataTermMath(CustomDataTerm term) : DataTermMath
{
    public override DataTerm Resolve(Problem problem, bool mixesLight) => term;

    /// <summary>An inverse filter knows nothing of this data term.</summary>
    public override Setting Adapt(Setting setting) => setting with { StartsGently = true, IsDenoising = false };

    public override DataFit Fit(LinearOperator degradation, Tensor observed, double noise) =>
        new CustomFit(term, degradation, observed);

    private sealed class CustomFit(CustomDataTerm term, LinearOperator degradation, Tensor observed)
        : DataFit(degradation, observed)
    {
        public override Tensor SquaredNorm(Tensor x) => 2 * term.Loss(Operator.Forward(x), Observed).sum(float64);

        public override Misfit At(Tensor x)
        {
            using var scope = NewDisposeScope();
            using var tracking = enable_grad();
            var predicted = Operator.Forward(x).detach().requires_grad_();
            var loss = term.Loss(predicted, Observed).sum(float64);
            if (!loss.requires_grad)
            {
                throw new InputException(
                    $"The loss of {term.GetType().Name} has no gradient. Compute it from predicted with TorchSharp."
                );
            }

            loss.backward();
            var squares = 2 * loss.detach();
            return new(squares.MoveToOuterDisposeScope(), Operator.Adjoint(predicted.grad!).MoveToOuterDisposeScope());
        }
    }
}
