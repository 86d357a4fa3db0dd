namespace Pnp.Restoration;

/// <summary>The logarithm of the squared error that the real solver leaves, with the default parameters.</summary>
/// <param name="tracked">The network that gradients flow to.</param>
/// <param name="frozen">The same weights, untracked, with which the solver runs.</param>
internal sealed class GsLbfgsLoss(Network tracked, Network frozen, Device device)
{
    /// <summary>Now and then a long solve, so that slow drifts towards speckle are seen and trained away.</summary>
    private const double LongSolveShare = 0.06;

    /// <summary>Keeps flat patches from dominating: a whole photograph's squared error is seldom below it.</summary>
    private const double ErrorFloor = 3.0 / 255 * 3.0 / 255;

    /// <param name="ofStart">Whether it is the error after the half-quadratic start, or else after an earlier stage.</param>
    /// <returns>Null if the solve diverged.</returns>
    public Tensor? Of(Problem problem, bool ofStart, SeededRandom random)
    {
        using var solver = CreateSolver(problem, isLong: random.Uniform() < LongSolveShare);
        var truth = problem.Truth!.ToTensor(device);
        if (IterationOf(solver).Point.size(1) == Raster.ComplexChannels)
        {
            truth = cat([truth, zeros_like(truth)], 1);
        }

        Tensor Error(Tensor unknown) => ((solver.Present(unknown) - truth).square().mean() + ErrorFloor).log();

        var stages = solver.Parameters.Stages!;
        if (ofStart && stages[0].Iterations == 0)
        {
            return ThroughStart(solver, Error);
        }

        // In MRI and CT the earlier stages fill in most of the picture, and the last one's gradient says nothing of them.
        var endsEarly = ofStart && !problem.Operator.RecordsPicture;
        var steps = endsEarly
            ? stages.Take(1 + random.Below(stages.Count - 1)).Sum(stage => stage.Steps)
            : solver.MaxSteps;
        while (solver.Trace.Count < steps && solver.StopReason is null)
        {
            solver.Run(budget: TimeSpan.Zero);
        }

        return solver.StopReason == StopReason.Diverged ? null : AtMinimum(solver, Error);
    }

    private static GsLbfgs IterationOf(Solver solver) => (GsLbfgs)solver.Iteration;

    private static Tensor WithGradientOf(Tensor value, Tensor other) => value.detach() + (other - other.detach());

    /// <summary>One tracked pass gives the gradient.</summary>
    private Tensor AtMinimum(Solver solver, Func<Tensor, Tensor> errorOf)
    {
        var method = IterationOf(solver);
        var stage = solver.Parameters.Stages![solver.Trace[^1].Stage!.Value];
        var result = method.Estimate.clone().requires_grad_();
        var error = errorOf(result);
        error.backward();
        var sensitivity = new ImplicitGradient(solver, method, stage).ByPriorGradient(result.grad!);
        return WithGradientOf(error, (PriorGradient(method.Point.clone(), stage) * sensitivity).sum());
    }

    /// <summary>
    /// The start minimises nothing, so it is differentiated step by step, along the points that the solver takes. The
    /// first step's input is made within that step, so it is left out.
    /// </summary>
    private Tensor? ThroughStart(Solver solver, Func<Tensor, Tensor> errorOf)
    {
        Tensor NextPoint()
        {
            solver.Run(budget: TimeSpan.Zero);
            return IterationOf(solver).Point.clone();
        }

        var stages = solver.Parameters.Stages!;
        var x = NextPoint();
        var denoised = IterationOf(solver).Estimate.clone();
        foreach (var stage in stages.Skip(1).Where(stage => stage.Iterations == 0))
        {
            var before = denoised;
            denoised = x - PriorGradient(x, stage);
            var ahead = denoised.add(denoised - before, GsLbfgs.Momentum);
            x = WithGradientOf(NextPoint(), solver.Objective.DataStepAlong(ahead, stage.Weight));
        }

        // The second is the result that L-BFGS begins with.
        var first = x.add(PriorGradient(x, stages[^1]), -solver.Parameters.Alpha);
        return solver.StopReason == StopReason.Diverged ? null : (errorOf(denoised) + errorOf(first)) / 2;
    }

    private Solver CreateSolver(Problem problem, bool isLong)
    {
        var denoiser = new NetworkDenoiser(frozen, DenoiserKind.GradientStep);
        var model = new Model(_ => denoiser, new TrainedDefaults(TrainingPlan.Defaults), HasPotential: true);
        var options = new SolverOptions
        {
            Method = Method.GsLbfgs,
            MaxIterations = isLong ? GsLbfgsDefaults.MostIterations : null,
        };

        // With the truth, the solver would spend time on scoring every step.
        return new(problem with { Truth = null }, options, model, denoiser, device);
    }

    private Tensor PriorGradient(Tensor image, Stage stage) =>
        Losses.Gradient(tracked, image, Patches.PerPatch([stage.DenoiserNoise / 255], device));
}
