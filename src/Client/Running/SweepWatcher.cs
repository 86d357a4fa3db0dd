using System.Diagnostics;
using Pnp.Grains;

namespace Pnp.Client;

/// <summary>Shows a sweep's progress until it ends, or meets a fault that lasts.</summary>
internal static class SweepWatcher
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>A short job is asked more often, since the wait after its end would be much of its time.</summary>
    private static readonly TimeSpan EarlyPollInterval = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan Early = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(5);

    public static Task<SweepStatus> Follow(IJobControl service, string id, CancellationToken cancellation) =>
        ProgressDisplay.Show(async report =>
        {
            var last = new ProgressReport(0, 1, 0, "");
            int? doneBefore = null;
            var clock = Stopwatch.StartNew();
            while (true)
            {
                var answer = service.Status(id, cancellation);
                if (
                    await Task.WhenAny(answer, Task.Delay(Silence, cancellation)) != answer
                    && !cancellation.IsCancellationRequested
                )
                {
                    report(last with { Text = "no answer from the silo yet; still trying" });
                }

                var status = await answer;
                if (status.Fault is { } fault)
                {
                    throw fault.ToException();
                }

                doneBefore ??= status.Totals.Done - status.Totals.Reused;
                var partly = status.Running.Sum(running => (double)running.Iteration / running.MaxIterations);
                last = new(
                    status.Totals.Done + partly,
                    status.Count,
                    doneBefore.Value + status.Totals.Reused,
                    Describe(status)
                );
                report(last);
                if (status.Phase != Phase.Running)
                {
                    return status;
                }

                await Task.Delay(clock.Elapsed < Early ? EarlyPollInterval : PollInterval, cancellation);
            }
        });

    private static string Describe(SweepStatus status)
    {
        var totals = status.Totals;
        string?[] facts =
        [
            $"{totals.Done}/{status.Count} done",
            totals.Reused > 0 ? $"{totals.Reused} reused" : null,
            totals.Failed > 0 ? $"{totals.Failed} failed" : null,
            totals.PsnrMean is { } psnr ? $"mean {psnr:F2} dB" : null,
            status.Running is [var running] ? $"iteration {running.Iteration}" : null,
            status.WaitingFor is { } reason ? $"waiting: {reason}" : null,
        ];
        return string.Join(", ", facts.OfType<string>());
    }
}
