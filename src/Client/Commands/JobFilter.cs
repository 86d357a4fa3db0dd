using Pnp.Grains;

namespace Pnp.Client;

/// <summary>The values of <c>pnp jobs list --status</c>.</summary>
internal enum JobFilter
{
    /// <summary>Every job that has not ended.</summary>
    Running,

    /// <summary>A running job that holds no slot now.</summary>
    Waiting,
    Finished,

    /// <summary>A job with a failed cell.</summary>
    Failed,
    Cancelled,
}

internal static class JobFilterExtensions
{
    public static bool Admits(this JobFilter? filter, SweepStatus job) =>
        filter switch
        {
            JobFilter.Running => job.Phase == Phase.Running,
            JobFilter.Waiting => job is { Phase: Phase.Running, Running.Count: 0 },
            JobFilter.Finished => job.Phase == Phase.Completed,
            JobFilter.Failed => job.Totals.Failed > 0,
            JobFilter.Cancelled => job.Phase == Phase.Cancelled,
            _ => true,
        };
}
