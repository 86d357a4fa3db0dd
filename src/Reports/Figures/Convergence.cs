using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>One contender's traces on the featured problem, for the first few images.</summary>
internal sealed record Convergence(
    int Number,
    string Label,
    IReadOnlyList<(string Image, IReadOnlyList<TracePoint> Trace)> Runs
)
{
    public const double Tolerance = 0.05;

    private const int MostImages = 10;
    private const int MostContenders = 12;

    /// <summary>Whether the method lowers one objective in each of several stages, as gs-lbfgs does.</summary>
    public bool HasStages => Runs.Any(run => run.Trace[0].Stage is not null);

    private bool IsScored => Runs.Any(run => run.Trace[0].Psnr is not null);

    public static async Task<IReadOnlyList<Convergence>> Read(
        SweepDefinition sweep,
        Lineup lineup,
        IReadOnlyList<Row> rows,
        Func<Row, Task<SolveOutput?>> readOutput
    )
    {
        var featured = rows.Where(row => row.Cell.IsFeatured && row.Solve is not null)
            .ToLookup(row => row.Cell.Variant);
        List<Convergence> all = [];
        foreach (var contender in lineup.Contenders.Take(MostContenders))
        {
            List<(string, IReadOnlyList<TracePoint>)> runs = [];
            var group = contender.At(sweep.Scales[0], sweep.FeaturedNoise);
            var shown = group is null ? [] : featured[group.Variant].Take(MostImages);
            foreach (var row in shown)
            {
                // The steps of a search for the kernel have no place on the curves.
                if (
                    await readOutput(row) is { Kernel: null, Trace: [var first, ..] trace }
                    && (first.Psnr is not null || !sweep.IsScored)
                )
                {
                    runs.Add((row.Cell.Image.Name, trace));
                }
            }

            all.Add(new(all.Count + 1, contender.Label, runs));
        }

        return all.FindAll(convergence => convergence.Runs.Count > 0);
    }

    /// <summary>The first point from which the PSNR stays within <see cref="Tolerance"/> of its last value.</summary>
    public static TracePoint Settled(IReadOnlyList<TracePoint> trace) =>
        trace.Reverse().TakeWhile(point => point.Psnr - trace[^1].Psnr is >= -Tolerance and <= Tolerance).Last();

    public static TextGrid SettlingTable(IReadOnlyList<Convergence> all) =>
        new(
            "Means over the images of the curves. "
                + $"A run has settled once its PSNR stays within {Tolerance} dB of its final value.",
            ["Method", "Final PSNR", "Passes to settle", "Seconds to settle", "Seconds to stop"],
            [
                .. all.Select(method =>
                    (IReadOnlyList<GridCell>)
                        [
                            method.Label,
                            $"{method.Mean(trace => trace[^1].Psnr):F2}",
                            $"{method.Mean(trace => Settled(trace).Evaluations):F0}",
                            $"{method.Mean(trace => Settled(trace).Seconds):F2}",
                            $"{method.Mean(trace => trace[^1].Seconds):F2}",
                        ]
                ),
            ]
        );

    public static IReadOnlyList<Chart> Overview(IReadOnlyList<Convergence> all)
    {
        Chart PsnrAgainst(string fileName, string title, string axis, Func<TracePoint, double> cost) =>
            new(
                fileName,
                title,
                new(axis, IsLogarithmic: true),
                new("Mean PSNR (dB)"),
                [.. all.Select(method => method.MeanPsnr(cost))],
                HasLegend: true
            );

        if (!all.Any(method => method.IsScored))
        {
            return [];
        }

        return
        [
            PsnrAgainst("psnr-time.svg", "PSNR against time", "Solver time (s)", point => point.Seconds),
            PsnrAgainst("psnr-passes.svg", "PSNR against network passes", "Network passes", point => point.Evaluations),
        ];
    }

    /// <summary>
    /// The paper's curves, a line for each image. Those that this method has no values for are left out.
    /// </summary>
    public IReadOnlyList<Chart> Curves()
    {
        Chart Curve(
            string name,
            string title,
            ChartAxis axis,
            Func<IReadOnlyList<TracePoint>, IEnumerable<double?>> values,
            bool breaksAtStages = false
        ) =>
            new(
                $"{Number:D2}-{FileNames.Slug(Label, 40)}-{name}.svg",
                title,
                new("Iteration"),
                axis,
                [
                    .. Runs.Select(run => new ChartLine(
                        run.Image,
                        ByIteration(run.Trace, values(run.Trace), breaksAtStages)
                    )),
                ]
            );

        List<Chart> charts =
        [
            Curve("psnr", "PSNR", new("PSNR (dB)"), trace => trace.Select(point => point.Psnr)),
            Curve(
                "residual",
                "Least residual so far",
                new("Least relative residual", IsLogarithmic: true),
                LeastResidual,
                breaksAtStages: true
            ),
        ];
        var objectiveAxis = new ChartAxis("Objective", IsLogarithmic: true);
        if (HasStages)
        {
            // Its envelope is its objective, so there is no gap to show.
            charts.Add(
                Curve("objective", "Objective F of each stage", objectiveAxis, Objectives, breaksAtStages: true)
            );
        }
        else
        {
            charts.Add(Curve("objective", "Objective φ", objectiveAxis, Objectives));
            charts.Add(Curve("envelope", "Envelope φ_γ", new("Envelope", IsLogarithmic: true), Envelopes));
            charts.Add(Curve("gap", "Gap φ − φ_γ", new("Objective - envelope", IsLogarithmic: true), Gaps));
        }

        return charts.FindAll(chart => chart.Lines.Any(line => line.Points.Count > 0));
    }

    private static List<ChartPoint> ByIteration(
        IReadOnlyList<TracePoint> trace,
        IEnumerable<double?> values,
        bool breaksAtStages
    )
    {
        List<ChartPoint> points = [];
        foreach (var (index, value) in values.Index())
        {
            if (value is not null)
            {
                points.Add(new(index + 1, value.Value, breaksAtStages ? trace[index].Stage : null));
            }
        }

        return points;
    }

    private static IEnumerable<double?> Objectives(IReadOnlyList<TracePoint> trace) =>
        trace.Select(point => point.Objective);

    private static IEnumerable<double?> Envelopes(IReadOnlyList<TracePoint> trace) =>
        trace.Select(point => point.Envelope);

    private static IEnumerable<double?> Gaps(IReadOnlyList<TracePoint> trace) =>
        trace.Zip(trace.Skip(1), (before, after) => before.Objective - after.Envelope);

    private static IEnumerable<double?> LeastResidual(IReadOnlyList<TracePoint> trace)
    {
        var least = double.PositiveInfinity;
        int? stage = null;
        foreach (var point in trace)
        {
            least = point.Stage == stage ? Math.Min(least, point.Residual) : point.Residual;
            stage = point.Stage;
            yield return least;
        }
    }

    private double? Mean(Func<IReadOnlyList<TracePoint>, double?> value) => Runs.Average(run => value(run.Trace));

    /// <summary>A run that has stopped goes on counting with its last value.</summary>
    private ChartLine MeanPsnr(Func<TracePoint, double> cost)
    {
        const int Steps = 59;
        var first = Runs.Max(run => cost(run.Trace[0]));
        var last = Runs.Max(run => cost(run.Trace[^1]));
        var budgets = Enumerable
            .Range(0, Steps)
            .Select(step => first * Math.Pow(last / first, (double)step / Steps))
            .Append(last)
            .Distinct();
        return new(
            Label,
            [
                .. budgets.Select(budget => new ChartPoint(
                    budget,
                    Mean(trace => Interpolate(trace, cost, budget)) ?? double.NaN
                )),
            ]
        );
    }

    private static double? Interpolate(IReadOnlyList<TracePoint> trace, Func<TracePoint, double> cost, double budget)
    {
        var reached = trace.TakeWhile(point => cost(point) <= budget).Count();
        var before = trace[Math.Max(0, reached - 1)];
        var after = trace[Math.Min(reached, trace.Count - 1)];
        return before == after
            ? before.Psnr
            : before.Psnr + ((after.Psnr - before.Psnr) * (budget - cost(before)) / (cost(after) - cost(before)));
    }
}
