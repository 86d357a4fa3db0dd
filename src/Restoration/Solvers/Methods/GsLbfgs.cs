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

    public override LbfgsHistory History { get; }

    public Imaging Imaging => input.Imaging!;

    public Preconditioner MetricOf(Stage stage) =>
        Imaging.Preconditioner(PriorCurvature * stage.Weight, objective.Fit.Ignored);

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
            var start = HalfQuadraticStep(stage);
            return new(start, start, Stage: index);
        }

        if (stepInStage == 0 || preconditioner is null)
        {
            preconditioner?.Dispose();
            preconditioner = Own(MetricOf(stage));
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
    private double HalfQuadraticStep(Stage stage)
    {
        var momentum = stage.Momentum ?? 0;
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
        var scaled = metric.Apply(here.Gradient);
        var read = Tensors.Values(here.Value, here.Gradient.Dot(scaled));
        MoveTo(here, scaled);
        Descent = new(read[0], Scale: 1, Math.Sqrt(Math.Abs(read[1])));
    }

    /// <returns>The backtracks.</returns>
    private int Descend(int k, Stage stage, Preconditioner metric)
    {
        var (value, scale, steepness) = Descent!;
        var least = Caution * Math.Min(1, steepness);
        scale = Math.Clamp(scale, least, 1 / least);
        var s = History.Direction(gradient, least, q => metric.Apply(q).mul_(scale));
        for (var backtracks = 0; backtracks <= MaxBacktracks; backtracks++)
        {
            using var scope = NewDisposeScope();
            var trial = Try(s, stage, metric);
            if (!(trial.Slope < 0))
            {
                History.Clear();
                return backtracks;
            }

            if (trial.Value <= value + (SufficientFall * trial.Slope))
            {
                Accept(k, trial, s, metric);
                return backtracks;
            }

            // The minimum of the parabola through what is known, unless that is too near either end.
            var share = -trial.Slope / (2 * (trial.Value - value - trial.Slope));
            s.mul_(double.IsNaN(share) ? 0.1 : Math.Clamp(share, 0.1, 0.5));
        }

        // F is as low as float32 can tell, so the point stays, and the rule on the objective ends the solve.
        History.Clear();
        return MaxBacktracks;
    }

    /// <summary>Nearly every step is accepted, so all that its acceptance needs is read with the same wait.</summary>
    private Trial Try(Tensor s, Stage stage, Preconditioner metric)
    {
        var next = Evaluate(x + s, stage);
        var scaled = metric.Apply(next.Gradient);
        var y = next.Gradient - gradient;
        var read = Tensors.Values(
            next.Value,
            s.Dot(gradient),
            s.Dot(y),
            s.SquaredNorm(),
            y.Dot(scaled) - y.Dot(scaledGradient),
            next.Gradient.Dot(scaled)
        );
        return new(next, scaled, y, read[0], read[1], read[2], read[3], read[4], Math.Sqrt(Math.Abs(read[5])));
    }

    private void Accept(int k, Trial trial, Tensor s, Preconditioner metric)
    {
        var scale = trial.Curvature / trial.ChangeSize;

        // The preconditioner's own norm of s would cost a transform. A bound on it can only skip more pairs.
        var quality = Math.Min(trial.Curvature / (trial.StepSize * metric.InverseNorm), scale);
        if (quality > 0)
        {
            History.Add(k, s, trial.Y, quality, trial.Curvature);
        }

        MoveTo(trial.At, trial.ScaledGradient);
        Descent = new(trial.Value, quality > 0 ? scale : Descent!.Scale, trial.Steepness);
    }

    private Evaluation Evaluate(Tensor point, Stage stage)
    {
        var denoised = objective.FullStep(point, stage.DenoiserNoise);
        var priorGradient = denoised.Image.neg_().add_(point);
        var misfit = objective.Fit.At(point);
        var value = misfit.SquaredNorm.div_(2).add_(denoised.Potential!, stage.Weight);
        return new(point, value, misfit.Gradient.add_(priorGradient, stage.Weight), priorGradient);
    }

    private void MoveTo(Evaluation next, Tensor scaled)
    {
        x.copy_(next.Point);
        gradient.copy_(next.Gradient);
        scaledGradient.copy_(scaled);
        estimate.copy_(x).add_(next.PriorGradient, -input.Parameters.Alpha);
    }

    private sealed record Evaluation(Tensor Point, Tensor Value, Tensor Gradient, Tensor PriorGradient);

    /// <summary>A step s that may be taken, with the change y in the gradient, and the preconditioner P.</summary>
    /// <param name="Slope">⟨s, ∇F⟩ at its start.</param>
    /// <param name="Curvature">⟨s, y⟩.</param>
    /// <param name="StepSize">‖s‖².</param>
    /// <param name="ChangeSize">⟨y, Py⟩.</param>
    /// <param name="Steepness">See <see cref="Descent.Steepness"/>.</param>
    private sealed record Trial(
        Evaluation At,
        Tensor ScaledGradient,
        Tensor Y,
        double Value,
        double Slope,
        double Curvature,
        double StepSize,
        double ChangeSize,
        double Steepness
    );
}
