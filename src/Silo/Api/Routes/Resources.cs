using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>A restoration: what <c>--json</c> prints, and its place on the server. The property names are a contract.</summary>
internal sealed record RestorationResource : RestorationView
{
    private RestorationResource(RestorationView view)
        : base(view) { }

    public required string Id { get; init; }

    public DateTimeOffset Submitted { get; init; }

    public DateTimeOffset? Expires { get; init; }

    public double DeviceSeconds { get; init; }

    /// <summary>While it runs.</summary>
    public RunningCell? Progress { get; init; }

    public string? WaitingFor { get; init; }

    public static RestorationResource Of(WorkStatus status, IReadOnlyList<TracePoint> trace)
    {
        var (work, spec) = (status.Work, status.Work.Order.Restoration!);
        return new(Of(work.Order.Title, spec.Options.Method, spec.Noise, work.Outcome ?? new(status.Status), trace))
        {
            Id = work.Order.Id,
            Submitted = work.Submitted,
            Expires = status.Expires,
            DeviceSeconds = work.DeviceSeconds,
            Progress = status.Running.Select(RunningCell.Of).FirstOrDefault(),
            WaitingFor = status.WaitingFor,
        };
    }
}

internal sealed record RunningCell(int Cell, int Iteration, int MaxIterations, double? Psnr)
{
    public static RunningCell Of(SlotWork work) => new(work.Cell, work.Iteration, work.MaxIterations, work.Psnr);
}

internal enum WorkKind
{
    Sweep,
    Restoration,
}

/// <param name="Status"><c>failed</c> if the sweep has ended and some of its cells failed.</param>
/// <param name="Scored">The results that <paramref name="PsnrMean"/> is over.</param>
internal sealed record SweepResource(
    string Id,
    WorkKind Kind,
    string Title,
    JobStatus Status,
    DateTimeOffset Submitted,
    DateTimeOffset? Expires,
    int Count,
    int Completed,
    int Failed,
    int Reused,
    int Scored,
    double? PsnrMean,
    double Seconds,
    double DeviceSeconds,
    IReadOnlyList<RunningCell> Running,
    string? WaitingFor
)
{
    public static SweepResource Of(WorkStatus status)
    {
        var (work, totals) = (status.Work, status.Work.Totals);
        return new(
            work.Order.Id,
            work.Order.Restoration is null ? WorkKind.Sweep : WorkKind.Restoration,
            work.Order.Title,
            status.Status,
            work.Submitted,
            status.Expires,
            work.Order.Count,
            totals.Completed,
            totals.Failed,
            totals.Reused,
            totals.Scored,
            totals.PsnrMean,
            totals.Seconds,
            work.DeviceSeconds,
            [.. status.Running.Select(RunningCell.Of)],
            status.WaitingFor
        );
    }
}

/// <param name="Cell">Its place in the grid, counted from 0.</param>
internal sealed record CellResource(
    int Cell,
    string Image,
    string Kernel,
    int Scale,
    double? Noise,
    string Name,
    Outcome Outcome
);

/// <param name="Trace">The iterations from <paramref name="From"/> on, counted from 0. After a fault, some may come again.</param>
internal sealed record ProgressEvent(JobStatus Status, int From, IReadOnlyList<TracePoint> Trace);
