using Polly;
using Polly.Retry;

namespace Pnp.Grains;

/// <summary>The one back-off: from a quarter of a second, doubling up to four, with jitter.</summary>
internal static class Retries
{
    /// <summary>How long a passing fault is ridden out before it counts as lasting.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(0.25);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(4);

    /// <summary>Runs <paramref name="work"/> until it succeeds, is cancelled, or fails in a way not to retry.</summary>
    /// <param name="onRetry">Hears of each error that is retried.</param>
    /// <param name="pauseFor">The pause that an error asks for, if any.</param>
    public static async Task<T> Run<T>(
        Func<Task<T>> work,
        Func<Exception, bool> shouldRetry,
        Action<Exception>? onRetry = null,
        Func<Exception, TimeSpan?>? pauseFor = null,
        CancellationToken cancellation = default
    )
    {
        var options = new RetryStrategyOptions
        {
            MaxRetryAttempts = int.MaxValue,
            BackoffType = DelayBackoffType.Exponential,
            UseJitter = true,
            Delay = FirstPause,
            MaxDelay = LongestPause,
            ShouldHandle = attempt =>
                new(
                    attempt.Outcome.Exception is { } error
                        && !cancellation.IsCancellationRequested
                        && shouldRetry(error)
                ),
            DelayGenerator = attempt => new(pauseFor?.Invoke(attempt.Outcome.Exception!)),
            OnRetry = attempt =>
            {
                onRetry?.Invoke(attempt.Outcome.Exception!);
                return ValueTask.CompletedTask;
            },
        };
        var pipeline = new ResiliencePipelineBuilder().AddRetry(options).Build();
        return await pipeline.ExecuteAsync(async _ => await work(), cancellation);
    }

    public static Task Run(
        Func<Task> work,
        Func<Exception, bool> shouldRetry,
        Action<Exception>? onRetry = null,
        CancellationToken cancellation = default
    )
    {
        async Task<bool> WithResult()
        {
            await work();
            return true;
        }

        return Run(WithResult, shouldRetry, onRetry, pauseFor: null, cancellation);
    }
}
