namespace Pnp.Restoration;

/// <summary>The logarithm of the squared error that the real solver leaves, with the default parameters.</summary>
/// <param name="tracked">The network that gradients flow to.</param>
/// <param name="frozen">The same weights, untracked, with which the solver runs.</param>
internal sealed class GsLbfgsLoss(Network tracked, Network frozen, Device device)
{
    /// <summary>The weight of the error after one step of the start, against that of the result. More trades the result for speed.</summary>
    private const double StartShare = 0.2;

    /// <summary>Now and then a long solve, so that slow drifts towards speckle are seen and trained away.</summary>
    private const double LongSolveShare = 0.06;

    /// <summary>Keeps flat patches from dominating: a whole photograph's squared error is seldom below it.</summary>
    private const double ErrorFloor = 3.0 / 255 * 3.0 / 255;

    /// <summary>Its value is the result's error. Its gradient takes a tracked pass, and one for the start.</summary>
    /// <param name="withStart">Whether to lower the error of a random half-quadratic step.</param>
    /// <returns>Null if the solve diverged.</returns>
    public Tensor? Of(Problem problem, bool withStart, SeededRandom random)
    {
        var truth = problem.Truth!.ToTensor(device);
        using var solver = CreateSolver(problem, isLong: random.Uniform() < LongSolveShare);
        var method = (GsLbfgs)solver.Iteration;
        if (method.Point.size(1) == Raster.ComplexChannels)
        {
            truth = cat([truth, zeros_like(truth)], 1);
        }

        var stages = solver.Parameters.Stages!;

        // The first step's input is made within that step, so it cannot be watched.
        var startSteps = stages.Count(stage => stage.Iterations == 0);
        var watched = withStart && startSteps > 1 ? 1 + random.Below(startSteps - 1) : 0;
        Tensor? watchedInput = null;
        solver.Run(
            observe: (stepsDone, _) =>
            {
                if (stepsDone == watched)
                {
                    watchedInput = method.Point.clone();
                }
            }
        );

        if (solver.StopReason == StopReason.Diverged)
        {
            return null;
        }

        Tensor Error(Tensor unknown) => ((solver.Present(unknown) - truth).square().mean() + ErrorFloor).log();

        var result = method.Estimate.clone().requires_grad_();
        var error = Error(result);
        error.backward();
        var reached = stages[solver.Trace[^1].Stage!.Value];
        var sensitivity = new ImplicitGradient(solver, method, reached).ByPriorGradient(result.grad!);
        var pull = (PriorGradient(method.Point.clone(), reached) * sensitivity).sum();
        if (watchedInput is not null)
        {
            pull = pull.add(Error(watchedInput - PriorGradient(watchedInput, stages[watched])), StartShare);
        }

        // The value of the one, and the gradient of the other.
        return error.detach() + (pull - pull.detach());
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
