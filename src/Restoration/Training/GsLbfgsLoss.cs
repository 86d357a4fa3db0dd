namespace Pnp.Restoration;

/// <summary>The logarithm of the squared error that the real solver leaves, with the model's own parameters.</summary>
/// <remarks>Threads may share it.</remarks>
internal sealed class GsLbfgsLoss : TensorOwner
{
    /// <summary>The weight of the errors on the way, together, against the result's. More trades the result for speed.</summary>
    private const double EarlyShare = 0.15;
    private const int FirstEarlyStep = 4;
    private const int EarlySteps = 4;

    /// <summary>Keeps flat patches from dominating: a whole photograph's squared error is seldom below it.</summary>
    private const double ErrorFloor = 4.0 / 255 * 4.0 / 255;

    private const float CorrectionChange = 1e-3f;

    private readonly Network network;
    private readonly StageCorrections corrections;
    private readonly Device device;

    /// <param name="weights">Untracked, and with <see cref="StageCorrections"/>.</param>
    public GsLbfgsLoss(IReadOnlyDictionary<string, Tensor> weights)
    {
        network = Own(Network.Create(Architecture.Compact, Activation.Silu, weights));
        corrections = new(weights[StageCorrections.Name].ToData().Values);
        device = weights[StageCorrections.Name].device;
    }

    /// <summary>Adds the loss's gradient to <paramref name="gradients"/>.</summary>
    /// <param name="iterations">Null for the default.</param>
    /// <returns>The loss, or null if the solve diverged.</returns>
    public double? Of(Problem problem, int? iterations, WeightGradients gradients, SeededRandom random)
    {
        using var scope = NewDisposeScope();
        using var denoiser = new RecordingDenoiser(network);
        var model = new Model(_ => denoiser, DefaultsWith(corrections), HasPotential: true);
        var options = new SolverOptions { Method = Method.GsLbfgs, MaxIterations = iterations };

        // With the truth, the solver would spend time on scoring every step.
        using var solver = new Solver(problem with { Truth = null }, options, model, denoiser, device);
        var visits = Solve(solver, denoiser);
        if (solver.StopReason == StopReason.Diverged)
        {
            return null;
        }

        var loss = Score(solver, visits, problem.Truth!);
        var adjoint = new SolveAdjoint(solver, new(denoiser, gradients, random));
        var slopes = adjoint.Run(visits);
        gradients.Finish();
        var setting = Planner.Describe(problem, ((GsLbfgs)solver.Iteration).Imaging, solver.Plan);
        var byCorrections = ByCorrections(options, setting, slopes, adjoint.ByLastStep);
        gradients.Sums[StageCorrections.Name].add_(tensor(byCorrections).to(float32, device));
        return loss;
    }

    private static TrainedDefaults DefaultsWith(StageCorrections learned) => new(TrainingPlan.Defaults, learned);

    /// <summary>The line search's other trials have no part in the result.</summary>
    private static List<Visit> Solve(Solver solver, RecordingDenoiser denoiser)
    {
        var method = (GsLbfgs)solver.Iteration;
        List<Visit> visits = [];
        var passesBefore = 0;
        solver.Run(
            observe: (_, point) =>
            {
                var stage = point.Stage!.Value;
                if (visits is [] || visits[^1].Stage != stage)
                {
                    visits.Add(new(stage, denoiser.Passes[passesBefore]));
                }

                passesBefore = denoiser.Passes.Count;
                var isDescent = solver.Parameters.Stages![stage].Iterations > 0;
                if (isDescent && !method.Point.Equals(visits[^1].Pass.Point))
                {
                    visits.Add(new(stage, denoiser.Passes[^1]));
                }
            }
        );
        return visits;
    }

    /// <summary>Gives the visits that count their slopes, and returns the loss.</summary>
    private double Score(Solver solver, List<Visit> visits, Raster scene)
    {
        var truth = scene.ToTensor(device);
        if (visits[0].Pass.Point.size(1) == Raster.ComplexChannels)
        {
            truth = cat([truth, zeros_like(truth)], 1);
        }

        double Count(int index, double lastStep, double share)
        {
            var pass = visits[index].Pass;
            var reported = pass.Point.add(pass.Gradient, -lastStep).requires_grad_();
            var error = ((solver.Present(reported) - truth).square().mean() + ErrorFloor).log() * share;
            error.backward();
            visits[index] = visits[index] with { Slope = reported.grad! };
            return error.Value();
        }

        var early = Enumerable
            .Range(FirstEarlyStep, EarlySteps)
            .Where(index => solver.Parameters.Stages!.ElementAtOrDefault(index) is { Iterations: 0 });
        return Count(visits.Count - 1, solver.Parameters.Alpha, share: 1)
            + early.Sum(index => Count(index, lastStep: 1, EarlyShare / EarlySteps));
    }

    /// <summary>The rules are cheap, so differences tell what each correction does to the stages.</summary>
    private double[] ByCorrections(SolverOptions options, Setting setting, StageSlopes[] slopes, double byLastStep)
    {
        double Linearised(StageCorrections learned)
        {
            var parameters = DefaultsWith(learned).Resolve(options, setting);
            var ofStages = slopes.Zip(parameters.Stages!, (by, stage) =>
                (by.ByLogNoise * Math.Log(stage.DenoiserNoise))
                + (by.ByLogWeight * Math.Log(stage.Weight))
                + (by.ByMomentum * (stage.Momentum ?? 0))
            );
            return ofStages.Sum() + (byLastStep * parameters.Alpha);
        }

        var here = Linearised(corrections);
        return
        [
            .. Enumerable
                .Range(0, StageCorrections.Count)
                .Select(index => (Linearised(corrections.Changed(index, CorrectionChange)) - here) / CorrectionChange),
        ];
    }
}
