namespace Pnp.Restoration;

internal static class ConjugateGradients
{
    private const int MostSteps = 200;

    /// <summary>Solves Mx = target for a symmetric, positive M.</summary>
    /// <param name="squaredTolerance">The share of the squared residual at which it stops.</param>
    /// <param name="precondition">Near M⁻¹, or null for none.</param>
    public static Tensor Solve(
        Func<Tensor, Tensor> multiply,
        Tensor target,
        double squaredTolerance,
        Func<Tensor, Tensor>? precondition = null
    )
    {
        precondition ??= same => same;
        var solution = zeros_like(target);
        var residual = target.clone();
        var direction = precondition(residual).clone();
        var size = residual.Dot(direction).Value();
        var goal = size * squaredTolerance;
        for (var step = 0; step < MostSteps && size > goal; step++)
        {
            using var scope = NewDisposeScope();
            var product = multiply(direction);
            var length = size / direction.Dot(product).Value();
            solution.add_(direction, length);
            residual.add_(product, -length);
            var scaled = precondition(residual);
            var previous = size;
            size = residual.Dot(scaled).Value();
            direction.mul_(size / previous).add_(scaled);
        }

        return solution;
    }
}
