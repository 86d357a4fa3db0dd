namespace Pnp.Restoration;

/// <summary>
/// L-BFGS on F(x) = data term + ρ·g_s(x), the objective of gradient-step PnP (Hurault, Leclaire and Papadakis 2022),
/// with Armijo's line search and the cautious update of Mannel (arXiv 2401.03805), in the inner product that the
/// preconditioner defines. Each <see cref="Stage"/> has its own s and ρ. It reports x − α∇g_s(x).
/// </summary>
internal sealed class GsLbfgs : Iteration
{
    private const double SufficientFall = 1e-4;
    private const int MaxBacktracks = 8;
    private const double Momentum = 0.4;

    /// <summary>A pair counts while its quality is at least ω = min(this, this·‖∇F‖), and the scale stays in [ω, 1/ω].</summary>
    private const double Caution = 1e-6;

    /// <summary>The prior's curvature, on average over an image, as a share of ρ.</summary>
    private const double PriorCurvature = 0.5;

    private readonly MethodInput input;
    private readonly Objective objective;
    private readonly IReadOnlyList<Stage> stages;
    private readonly Tensor x;
    private readonly Tensor gradient;
    private readonly Tensor scaledGradient;
    private readonly Tensor estimate;
    private Preconditioner? preconditioner;

    public GsLbfgs(MethodInput input)
    {
        this.input = input;
        objective = input.Objective;
        stages = input.Parameters.Stages!;
        var start = objective.Fit.Unknown(input.Start);
        x = Iterate(start);
        gradient = Iterate(start);
        scaledGradient = Iterate(start);
        estimate = Iterate(start);
        History = Own(new LbfgsHistory(input.Parameters.Memory));
    }

    public override Tensor Estimate => estimate;

    /// <summary>The iterate, before the last denoising step.</summary>
    public Tensor Point => x;

    /// <summary>The preconditioner of the latest stage of L-BFGS.</summary>
    public Preconditioner? Metric => preconditioner;

    public override LbfgsHistory History { get; }

    private Imaging Imaging => input.Imaging!;

    public override StepValues Advance(int k)
    {
        var (index, stepInStage) = Locate(k);
        var stage = stages[index];
        if (k == 0 && !input.IsStartChosen)
        {
            var picture = stage.Iterations == 0 ? Imaging.FilteredStart(input.Noise) : Imaging.SmoothStart();
            x.copy_(objective.Fit.Unknown(picture));
        }

        if (stage.Iterations == 0)
        {
            var start = HalfQuadraticStep(stage, momentum: k == 0 ? 0 : Momentum);
            return new(start, start, Stage: index);
        }

        if (stepInStage == 0 || preconditioner is null)
        {
            preconditioner?.Dispose();
            preconditioner = Own(Imaging.Preconditioner(PriorCurvature * stage.Weight, objective.Fit.Ignored));
        }

        if (stepInStage == 0)
        {
            Begin(stage, preconditioner);
        }

        var backtracks = Descend(k, stage, preconditioner);
        return new(Descent!.Value, Descent.Value, backtracks, index);
    }

    /// <summary>The stage of step k, and how many steps it has had.</summary>
    private (int Stage, int Step) Locate(int k)
    {
        var index = 0;
        while (index < stages.Count - 1 && k >= stages[index].Steps)
        {
            k -= stages[index].Steps;
            index++;
        }

        return (index, k);
    }

    /// <summary>Denoises, goes a little further, and returns to the data. Gives F at the point that it left.</summary>
    private double HalfQuadraticStep(Stage stage, double momentum)
    {
        var denoised = objective.FullStep(x, stage.DenoiserNoise);
        var value = objective.Fit.SquaredNorm(x).div_(2).add_(denoised.Potential!, stage.Weight);
        x.copy_(denoised.Image).mul_(1 + momentum).add_(estimate, -momentum);
        estimate.copy_(denoised.Image);
        denoised.Image.Dispose();
        x.copy_(objective.Fit.DataStep(Imaging, x, stage.Weight));
        return value.Value();
    }

    /// <summary>The pairs of the last stage describe another objective.</summary>
    private void Begin(Stage stage, Preconditioner metric)
    {
        using var scope = NewDisposeScope();
        History.Clear();
        var here = Evaluate(x, stage);
        MoveTo(here, metric.Apply(here.Gradient));
        Descent = new(here.Value, Scale: 1);
    }

    /// <returns>The backtracks.</returns>
    private int Descend(int k, Stage stage, Preconditioner metric)
    {
        var (value, scale) = Descent!;
        var least = Caution * Math.Min(1, Math.Sqrt(Math.Abs(gradient.Dot(scaledGradient).Value())));
        scale = Math.Clamp(scale, least, 1 / least);
        var direction = History.Direction(gradient, least, q => metric.Apply(q).mul_(scale));
        var slope = direction.Dot(gradient).Value();
        var step = 1.0;
        for (var backtracks = 0; backtracks <= MaxBacktracks && slope < 0; backtracks++)
        {
            using var scope = NewDisposeScope();
            var trial = Evaluate(x.add(direction, step), stage);
            if (trial.Value <= value + (SufficientFall * step * slope))
            {
                Accept(k, trial, direction.mul_(step), metric);
                return backtracks;
            }

            // The minimum of the parabola through what is known, unless that is too near either end.
            var share = -step * slope / (2 * (trial.Value - value - (step * slope)));
            step *= double.IsNaN(share) ? 0.1 : Math.Clamp(share, 0.1, 0.5);
        }

        // F is as low as float32 can tell, so the point stays, and the rule on the objective ends the solve.
        History.Clear();
        return slope < 0 ? MaxBacktracks : 0;
    }

    private void Accept(int k, Evaluation next, Tensor s, Preconditioner metric)
    {
        var scaled = metric.Apply(next.Gradient);
        var y = next.Gradient - gradient;
        var products = stack([s.Dot(y), s.SquaredNorm(), y.Dot(scaledGradient.sub_(scaled))]).cpu().data<double>();
        var curvature = products[0];
        var scale = curvature / -products[2];

        // The preconditioner's own norm of s would cost a transform. A bound on it can only skip more pairs.
        var quality = Math.Min(curvature / (products[1] * metric.InverseNorm), scale);
        if (quality > 0)
        {
            History.Add(k, s, y, quality);
        }

        MoveTo(next, scaled);
        Descent = new(next.Value, quality > 0 ? scale : Descent!.Scale);
    }

    private Evaluation Evaluate(Tensor point, Stage stage)
    {
        var denoised = objective.FullStep(point, stage.DenoiserNoise);
        var priorGradient = denoised.Image.neg_().add_(point);
        var misfit = objective.Fit.At(point);
        var value = misfit.SquaredNorm.div_(2).add_(denoised.Potential!, stage.Weight).Value();
        return new(point, value, misfit.Gradient.add_(priorGradient, stage.Weight), priorGradient);
    }

    private void MoveTo(Evaluation next, Tensor scaled)
    {
        x.copy_(next.Point);
        gradient.copy_(next.Gradient);
        scaledGradient.copy_(scaled);
        estimate.copy_(x).add_(next.PriorGradient, -input.Parameters.Alpha);
    }

    private sealed record Evaluation(Tensor Point, double Value, Tensor Gradient, Tensor PriorGradient);
}
