namespace Pnp.Restoration;

/// <summary>An operator of whose output only a part is observed. That breaks its Fourier structure, so its prox takes conjugate gradients.</summary>
internal abstract class PartlyObserved : LinearOperator
{
    private const int MaxConjugateGradientSteps = 200;
    private const double SquaredTolerance = 1e-11;

    protected PartlyObserved(LinearOperator whole) => Whole = Own(whole);

    /// <summary>Dropping pixels cannot raise the norm, and the bound is tight while a large area is observed.</summary>
    public override double SquaredNorm => Whole.SquaredNorm;

    public LinearOperator Whole { get; }

    protected override Tensor SolveShifted(Tensor r, double weight)
    {
        var solution = zeros_like(r);
        var residual = r.clone();
        var direction = r.clone();
        var size = residual.SquaredNorm().Value();
        var target = size * SquaredTolerance;
        for (var step = 0; step < MaxConjugateGradientSteps && size > target; step++)
        {
            using var scope = NewDisposeScope();
            var product = direction.add(Forward(Adjoint(direction)), weight);
            var length = size / direction.Dot(product).Value();
            solution.add_(direction, length);
            residual.add_(product, -length);
            var previous = size;
            size = residual.SquaredNorm().Value();
            direction.mul_(size / previous).add_(residual);
        }

        return solution;
    }
}
