using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

internal static partial class Log
{
    [LoggerMessage(
        LogLevel.Information,
        "Reconstruction {Reconstruction} starts attempt {Attempt} on {Device} at iteration {Iteration}"
    )]
    public static partial void ReconstructionStarted(
        this ILogger logger,
        string reconstruction,
        int attempt,
        string device,
        int iteration
    );

    [LoggerMessage(LogLevel.Information, "Reconstruction {Reconstruction} saved a checkpoint at iteration {Iteration}")]
    public static partial void Checkpointed(this ILogger logger, string reconstruction, int iteration);

    [LoggerMessage(LogLevel.Information, "Reconstruction {Reconstruction} ended: {Status} {Error}")]
    public static partial void ReconstructionEnded(
        this ILogger logger,
        string reconstruction,
        Phase status,
        string? error
    );

    [LoggerMessage(
        LogLevel.Warning,
        "The checkpoint of reconstruction {Reconstruction} at iteration {Iteration} is damaged, "
            + "so the solve goes on from an earlier point"
    )]
    public static partial void CheckpointDamaged(this ILogger logger, string reconstruction, int iteration);

    /// <summary>For work in the background, which has no caller to end and so is tried again after any fault.</summary>
    public static void WillRetry(this ILogger logger, string work, Exception error)
    {
        var fault = Diagnosis.Of(error);
        if (fault.IsLasting)
        {
            logger.Blocked(work, fault.Cause, fault.Remedy, error);
        }
        else
        {
            logger.Delayed(work, fault.Cause, error);
        }
    }

    [LoggerMessage(LogLevel.Information, "This silo holds the scheduler")]
    public static partial void SchedulerHere(this ILogger logger);

    [LoggerMessage(LogLevel.Information, "This silo coordinates sweep {Sweep}")]
    public static partial void SweepHere(this ILogger logger, string sweep);

    [LoggerMessage(LogLevel.Information, "Sweep {Sweep} is {Phase}: {Completed} completed, {Failed} failed")]
    public static partial void SweepChanged(this ILogger logger, string sweep, Phase phase, int completed, int failed);

    [LoggerMessage(LogLevel.Warning, "{Work} failed and will be tried again: {Reason}")]
    private static partial void Delayed(this ILogger logger, string work, string reason, Exception error);

    [LoggerMessage(LogLevel.Error, "{Work} cannot go on: {Reason}. {Remedy}")]
    private static partial void Blocked(
        this ILogger logger,
        string work,
        string reason,
        string remedy,
        Exception error
    );
}
