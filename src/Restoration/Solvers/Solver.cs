using System.Diagnostics;

namespace Pnp.Restoration;

/// <summary>The driver of every method: loop, stopping, trace, timing, cancellation, and save and load. Use it on one thread.</summary>
internal sealed class Solver : TensorOwner
{
    private readonly Objective objective;
    private readonly Iteration iteration;
    private readonly Observation observation;
    private readonly Tensor? truth;
    private readonly double startSize;
    private readonly List<string> notes = [];
    private readonly bool hasExactProx;
    private readonly List<TracePoint> trace = [];
    private int backtracks;

    public Solver(Problem problem, SolverOptions options, Model model, IDenoiser denoiser, Device device)
    {
        using var scope = NewDisposeScope();
        MethodCatalog.Check(options, model);
        try
        {
            (observation, hasExactProx) = (Own(new Observation(problem, device)), model.HasExactProx);
            var start = observation.Start(problem.Initial);
            Parameters = WithinBudget(
                model.Defaults.Resolve(options, observation.Setting),
                options,
                start.numel() * start.ElementSize
            );
            objective = Own(new Objective(observation.Operator, observation.Data, denoiser, Parameters));
            truth = problem.Truth is null ? null : Keep(problem.Truth.ToTensor(device));
            // A black start has no size to measure steps against, so a tenth of the input, or one grey level, stands in.
            var inputSize = observation.Data.SquaredNorm().Value() * observation.Size / observation.Data.numel();
            startSize = Math.Max(start.SquaredNorm().Value(), Math.Max(inputSize / 100, start.numel() / (255.0 * 255)));
            iteration = Own(
                MethodCatalog.Describe(options.Method).Start(new(objective, Parameters, start, hasExactProx))
            );
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public SolverParameters Parameters { get; }

    public IReadOnlyList<TracePoint> Trace => trace;

    /// <summary>Null while the solve has further to go.</summary>
    public StopReason? StopReason => Stopping.Reason(trace, Parameters, observation.Size);

    private double Seconds => trace is [.., var last] ? last.Seconds : 0;

    /// <summary>Iterates until the solve stops, the budget is spent or it is cancelled. A step is never left half done.</summary>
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

    public Raster Estimate() => Fetch(() => observation.Result(iteration.Estimate));

    /// <summary>The observation at the result's size.</summary>
    public Raster Input() => Fetch(observation.Input);

    public SolveReport Report()
    {
        using var scope = NewDisposeScope();
        var reason = StopReason ?? throw new InvalidOperationException("The solve has not stopped.");
        var result = observation.Result(iteration.Estimate);
        var scores =
            truth is null || reason == Pnp.StopReason.Diverged
                ? null
                : Quality.Score(result, observation.Input(), truth);
        var (stepCondition, monotone, warnings) = Guarantees.Of(
            Parameters,
            objective.Gamma * objective.Lipschitz,
            trace,
            hasExactProx
        );
        return new(
            Parameters with
            {
                Gamma = objective.Gamma,
            },
            observation.Setting.Noise,
            reason,
            trace.Count,
            objective.Evaluations,
            backtracks,
            Seconds,
            stepCondition,
            monotone,
            scores,
            [.. warnings, .. observation.Warnings(result), .. notes]
        );
    }

    /// <summary>The whole state. Encode the parts before the next step.</summary>
    public IReadOnlyList<SnapshotPart> Save() =>
        Snapshot.Save(new(StoredFormat.Checkpoint.Version, objective.Gamma, backtracks, trace), iteration);

    /// <summary>Continues from saved parts, in the order of <see cref="Save"/>. The solver must be new.</summary>
    public void Load(IReadOnlyList<byte[]> parts)
    {
        var header = Snapshot.Load(parts, iteration);
        trace.AddRange(header.Trace);
        (objective.Gamma, objective.Evaluations, backtracks) = (
            header.Gamma,
            trace.LastOrDefault()?.Evaluations ?? 0,
            header.Backtracks
        );
    }

    private static Raster Fetch(Func<Tensor> image)
    {
        using var scope = NewDisposeScope();
        return image().ToRaster();
    }

    /// <summary>Each L-BFGS pair is two images. One pair is always kept, as the method is far slower with none.</summary>
    private SolverParameters WithinBudget(SolverParameters parameters, SolverOptions options, long imageBytes)
    {
        var budget = options.MemoryBudget ?? Limits.MemoryBudget;
        var pairs = (int)Math.Min(parameters.Memory, Math.Max(1, budget / (2 * imageBytes)));
        if (pairs < options.Memory)
        {
            notes.Add(
                $"The L-BFGS memory is {pairs} and not {options.Memory}, to fit the budget of {Units.Bytes.Show(budget)}. Raise memory-budget for more."
            );
        }

        return parameters with
        {
            Memory = pairs,
        };
    }

    private void Step()
    {
        using var scope = NewDisposeScope();
        var clock = Stopwatch.StartNew();
        var before = iteration.Estimate.clone();
        var values = iteration.Advance(trace.Count);
        var residual = before.sub_(iteration.Estimate).SquaredNorm().Value() / startSize;
        var seconds = Seconds + clock.Elapsed.TotalSeconds;
        double? psnr = truth is null ? null : Quality.Psnr(observation.Result(iteration.Estimate), truth);
        backtracks += values.Backtracks;
        trace.Add(new(values.Envelope, values.Objective, residual, psnr, objective.Evaluations, seconds));
    }
}
