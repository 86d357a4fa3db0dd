using System.Diagnostics;

namespace Pnp.Restoration;

/// <summary>
/// The driver of every method: loop, stopping, trace, timing, cancellation, and save and load. Use it on one thread.
/// </summary>
internal sealed class Solver : TensorOwner, ISolver
{
    private readonly Imaging imaging;
    private readonly DataTermMath dataTerm;
    private readonly Objective objective;
    private readonly Iteration iteration;
    private readonly Tensor? truth;
    private readonly Tensor? sources;
    private readonly Scoring? scoring;
    private readonly double startSize;
    private readonly List<TracePoint> trace = [];
    private int backtracks;

    /// <param name="checkpoint">The parts to go on from, in the order of <see cref="Save"/>.</param>
    public Solver(
        Problem problem,
        SolverOptions options,
        Model model,
        IDenoiser denoiser,
        Device device,
        IReadOnlyList<byte[]>? checkpoint = null
    )
        : this(problem, options, new(model, denoiser), device, Snapshot.Of(checkpoint)) { }

    /// <summary>For a block of a picture that has been prepared and planned as a whole.</summary>
    public Solver(Prepared block, Plan plan, LoadedPrior prior, Device device, IReadOnlyList<byte[]>? checkpoint)
        : this(block, plan, new(), prior, device, Snapshot.Of(checkpoint)) { }

    private Solver(Problem problem, SolverOptions options, LoadedPrior prior, Device device, Snapshot? saved)
        : this(Prepared.Of(problem, saved?.State.Plan, device), saved?.State.Plan, options, prior, device, saved) { }

    /// <param name="plan">Null to make one from the options.</param>
    private Solver(
        Prepared prepared,
        Plan? plan,
        SolverOptions options,
        LoadedPrior prior,
        Device device,
        Snapshot? saved
    )
    {
        using var scope = NewDisposeScope();
        var problem = prepared.Problem;
        var (model, denoiser) = prior;
        plan?.CheckModel(model);
        try
        {
            sources = prepared.Sources is null ? null : Keep(prepared.Sources.ToTensor(device));
            imaging = Own(OperatorMath.Of(problem.Operator).Load(problem.Measurement, device));
            var start = imaging.Start(problem.Initial);
            Plan = plan ?? Planner.Resolve(prepared, imaging, options, model, start.numel() * start.ElementSize);
            dataTerm = DataTermMath.Of(Plan.DataTerm);
            var fit = dataTerm.Fit(imaging.Operator, imaging.Data, Plan.Noise);
            var method = MethodCatalog.Describe(Parameters.Method);
            fit = method.TakesAnyDataTerm ? imaging.Constrained(fit, 1 / Parameters.Lambda) : fit;
            objective = Own(new Objective(imaging.Operator, imaging.Data, denoiser, Parameters, fit));
            truth = problem.Truth is null ? null : Keep(problem.Truth.ToTensor(device).Magnitude());
            scoring = problem.Scoring;
            startSize = SizeOf(start);
            var input = new MethodInput(objective, Parameters, start, model.HasExactProx)
            {
                Imaging = imaging,
                IsStartChosen = problem.Initial is not null,
                Noise = Math.Max(dataTerm.NoiseOfUnknown(Plan.Noise), Defaults.LeastNoise),
            };
            iteration = Own(method.Start(input));
            if (saved is not null)
            {
                Resume(saved);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Plan Plan { get; }

    public SolverParameters Parameters => Plan.Parameters;

    public int MaxSteps => Parameters.MaxIterations;

    public IReadOnlyList<TracePoint> Trace => trace;

    /// <summary>With <see cref="Iteration"/>, what training differentiates.</summary>
    public Objective Objective => objective;

    public Iteration Iteration => iteration;

    public StopReason? StopReason => Stopping.Reason(trace, Parameters, imaging.Size);

    private double Seconds => trace is [.., var last] ? last.Seconds : 0;

    public void Run(
        TimeSpan? budget = null,
        Action<int, TracePoint>? observe = null,
        CancellationToken cancellation = default
    )
    {
        var clock = Stopwatch.StartNew();
        while (StopReason is null && !cancellation.IsCancellationRequested)
        {
            Step();
            observe?.Invoke(trace.Count, trace[^1]);
            if (clock.Elapsed >= budget)
            {
                return;
            }
        }
    }

    public Raster Estimate() => Fetch(Result);

    /// <summary>The picture that an unknown stands for.</summary>
    public Tensor Present(Tensor unknown) => dataTerm.Present(imaging.Result(unknown), Plan.Noise);

    public Raster Input() => Fetch(() => OnInputScale(imaging.Input()));

    public SolveReport Report(StopReason? reason = null)
    {
        using var scope = NewDisposeScope();
        reason ??= StopReason ?? throw new InvalidOperationException("The solve has not stopped.");
        var scene = Present(iteration.Estimate);
        var isScored = truth is not null && reason != Pnp.StopReason.Diverged;
        var guarantees = Guarantees.Of(Parameters, objective.Gamma * objective.Lipschitz, trace, iteration);
        return new(
            Parameters with
            {
                Gamma = objective.Gamma,
            },
            Plan.Noise / (Plan.Stretch?.NoiseGain() ?? 1),
            reason.Value,
            trace.Count,
            objective.Evaluations,
            backtracks,
            Seconds,
            guarantees.StepCondition,
            guarantees.Monotone,
            isScored
                ? Alignment.Score(Result().Magnitude(), OnInputScale(imaging.Input()).Magnitude(), truth!, scoring)
                : null,
            [.. guarantees.Warnings, .. Plan.Warnings, .. Plausibility.Doubts(scene, imaging.Input())]
        )
        {
            DataTerm = Plan.DataTerm,
            Notes = Plan.Notes.Count == 0 ? null : Plan.Notes,
        };
    }

    public IReadOnlyList<SnapshotPart> Save() =>
        Snapshot.Save(
            new(StoredFormat.Checkpoint.Version, objective.Gamma, backtracks, trace, Plan, iteration.Descent),
            iteration
        );

    private static Raster Fetch(Func<Tensor> image)
    {
        using var scope = NewDisposeScope();
        return image().ToRaster();
    }

    private Tensor Result()
    {
        var scene = Present(iteration.Estimate);
        return OnInputScale(sources is null ? scene : scene + sources);
    }

    private Tensor OnInputScale(Tensor image) => Plan.Stretch?.Undo(image) ?? image;

    /// <summary>A black start has no size to measure steps against, so a tenth of the input, or a grey level, stands in.</summary>
    private double SizeOf(Tensor start)
    {
        var inputSize = imaging.Data.SquaredNorm().Value() * imaging.Size / imaging.Data.numel();
        return Math.Max(start.SquaredNorm().Value(), Math.Max(inputSize / 100, start.numel() / (255.0 * 255)));
    }

    private void Resume(Snapshot saved)
    {
        saved.LoadInto(iteration);
        trace.AddRange(saved.State.Trace);
        backtracks = saved.State.Backtracks;
        objective.Gamma = saved.State.Gamma;
        objective.Evaluations = trace.LastOrDefault()?.Evaluations ?? 0;
    }

    private void Step()
    {
        using var scope = NewDisposeScope();
        var clock = Stopwatch.StartNew();
        var before = iteration.Estimate.clone();
        var values = iteration.Advance(trace.Count);
        var change = before.sub_(iteration.Estimate).SquaredNorm();

        // On a GPU the score is queued behind the step, and both are read with one wait. On a CPU the step is done by now.
        var isDone = change.device_type == DeviceType.CPU;
        var untilScoring = clock.Elapsed;
        var read = truth is null
            ? [change.Value()]
            : Tensors.Values(change, (Result().Magnitude() - truth).SquaredNorm());
        var seconds = Seconds + (isDone ? untilScoring : clock.Elapsed).TotalSeconds;
        var residual = read[0] / startSize;
        double? psnr = truth is null ? null : Quality.Psnr(read[1] / truth.numel());
        backtracks += values.Backtracks;
        trace.Add(new(values.Envelope, values.Objective, residual, psnr, objective.Evaluations, seconds, values.Stage));
    }
}
