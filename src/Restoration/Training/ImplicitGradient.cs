namespace Pnp.Restoration;

/// <summary>
/// Differentiates a finished solve of gs-lbfgs without going back through its steps. At the minimum x of F, a change d
/// in ∇g moves x by −ρH⁻¹d, with H = ∇²F, and so moves the result x − α∇g(x) by −(ρ(I − α∇²g)H⁻¹ + α)d.
/// </summary>
/// <remarks>It lives within one dispose scope.</remarks>
internal sealed class ImplicitGradient
{
    private const int MostSteps = 6;
    private const double Tolerance = 0.1;

    /// <summary>Added to H, as a share of ρ. A short solve does not go far in the flattest directions.</summary>
    private const double Damping = 0.04;

    /// <summary>The largest change of a pixel in a finite difference, as a share of s.</summary>
    private const double Nudge = 0.2;

    /// <summary>Bounds ρ‖H⁻¹u‖/‖u‖, so that one ill-conditioned problem cannot outweigh many others.</summary>
    private const double MostGain = 12;

    private readonly Objective objective;
    private readonly Preconditioner metric;
    private readonly Stage stage;
    private readonly double alpha;
    private readonly Tensor x;
    private readonly Tensor priorGradient;
    private readonly Tensor dataGradient;

    /// <param name="stage">The one that the solve has reached.</param>
    public ImplicitGradient(Solver solver, GsLbfgs method, Stage stage)
    {
        objective = solver.Objective;
        metric = method.Metric!;
        this.stage = stage;
        alpha = solver.Parameters.Alpha;
        x = method.Point;
        priorGradient = (x - method.Estimate) / alpha;
        dataGradient = objective.Fit.At(x).Gradient;
    }

    /// <summary>The derivative of an error by ∇g(x), given its derivative by the result.</summary>
    public Tensor ByPriorGradient(Tensor slope)
    {
        var shift = InvertHessian(slope.add(PriorCurvature(slope), -alpha)) * stage.Weight;
        var gain = Math.Sqrt(shift.SquaredNorm().Value() / slope.SquaredNorm().Value());
        if (gain > MostGain)
        {
            shift.mul_(MostGain / gain);
        }

        return shift.add_(slope, alpha).neg_();
    }

    /// <summary>Preconditioned conjugate gradients, which stop where F is not convex.</summary>
    private Tensor InvertHessian(Tensor target)
    {
        var solution = zeros_like(target);
        var residual = target.clone();
        var direction = metric.Apply(residual);
        var size = residual.Dot(direction).Value();
        var goal = Tolerance * Tolerance * size;
        for (var step = 0; step < MostSteps && size > goal; step++)
        {
            using var scope = NewDisposeScope();
            var product = Curvature(direction);
            var curvature = direction.Dot(product).Value();
            if (curvature is not > 0)
            {
                break;
            }

            solution.add_(direction, size / curvature);
            residual.add_(product, -size / curvature);
            var scaled = metric.Apply(residual);
            var nextSize = residual.Dot(scaled).Value();
            direction.mul_(nextSize / size).add_(scaled);
            size = nextSize;
        }

        return solution;
    }

    /// <summary>The damped H times a direction.</summary>
    private Tensor Curvature(Tensor direction)
    {
        var length = NudgeLength(direction);
        var ofData = (objective.Fit.At(x.add(direction, length)).Gradient - dataGradient) / length;
        return ofData.add_(PriorCurvature(direction).add_(direction, Damping), stage.Weight);
    }

    /// <summary>∇²g times a direction.</summary>
    private Tensor PriorCurvature(Tensor direction)
    {
        var length = NudgeLength(direction);
        var nudged = x.add(direction, length);
        var gradient = nudged - objective.FullStep(nudged, stage.DenoiserNoise).Image;
        return (gradient - priorGradient) / length;
    }

    private double NudgeLength(Tensor direction) =>
        Nudge * stage.DenoiserNoise / 255 / (direction.abs().max().Value() + 1e-20);
}
