using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// A restoration: what <c>--json</c> prints, and its place on the server. The property names are a contract.
/// </summary>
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

    public static RestorationResource Of(JobStatus status, IReadOnlyList<TracePoint> trace)
    {
        var job = status.Job;
        var spec = status.Job.Order.Restoration!;
        return new(Of(job.Order.Title, spec.Options.Method, spec.Noise, job.Outcome ?? new(status.Status), trace))
        {
            Id = job.Order.Id,
            Submitted = job.Submitted,
            Expires = status.Expires,
            DeviceSeconds = job.DeviceSeconds,
            Progress = status.Running.Select(RunningCell.Of).FirstOrDefault(),
            WaitingFor = status.WaitingFor,
        };
    }
}

internal sealed record RunningCell(int Cell, int Iteration, int MaxIterations, double? Psnr)
{
    public static RunningCell Of(CellProgress cell) => new(cell.Cell, cell.Iteration, cell.MaxIterations, cell.Psnr);
}

internal enum JobKind
{
    Sweep,
    Restoration,
}

/// <param name="Status"><c>failed</c> if the sweep has ended and some of its cells failed.</param>
/// <param name="Scored">The results that <paramref name="PsnrMean"/> is over.</param>
internal sealed record SweepResource(
    string Id,
    JobKind Kind,
    string Title,
    Phase Status,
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
    public static SweepResource Of(JobStatus status)
    {
        var job = status.Job;
        var totals = status.Job.Totals;
        return new(
            job.Order.Id,
            job.Order.Restoration is null ? JobKind.Sweep : JobKind.Restoration,
            job.Order.Title,
            status.Status,
            job.Submitted,
            status.Expires,
            job.Order.Count,
            totals.Completed,
            totals.Failed,
            totals.Reused,
            totals.Scored,
            totals.PsnrMean,
            totals.Seconds,
            job.DeviceSeconds,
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
    Outcome Outcome,
    string? Parameters = null
);

/// <param name="Trace">
/// The iterations from <paramref name="From"/> on, counted from 0. After a fault, some may come again.
/// </param>
internal sealed record ProgressEvent(Phase Status, int From, IReadOnlyList<TracePoint> Trace);
