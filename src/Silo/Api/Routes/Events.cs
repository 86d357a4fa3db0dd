using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// Server-sent events: <c>progress</c> whenever something changes, and one <c>done</c>. A stream that ends without it
/// can be opened again.
/// </summary>
internal static class Events
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>Proxies close a connection that stays silent.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(10);

    public static ServerSentEventsResult<string> Follow<TProgress, TDone>(
        HttpContext context,
        string id,
        Func<JobStatus, Task<TProgress>> progress,
        Func<JobStatus, Task<TDone>> done
    )
    {
        var caller = context.RequestServices.GetRequiredService<Caller>();
        var stopping = context.RequestServices.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        context.Response.RegisterForDispose(context.RequestServices.GetRequiredService<OpenStreams>().Open(caller));
        context.Response.Headers["X-Accel-Buffering"] = "no";
        return TypedResults.ServerSentEvents(Stream(context.RequestAborted));

        async IAsyncEnumerable<SseItem<string>> Stream([EnumeratorCancellation] CancellationToken cancellation)
        {
            var last = "";
            var sent = DateTimeOffset.MinValue;
            while (
                !stopping.IsCancellationRequested
                && await caller.IsKeyValid()
                && await caller.Tenant.Status(id) is { } status
            )
            {
                if (status.Job.HasEnded)
                {
                    yield return new(JsonSerializer.Serialize(await done(status), RestorationView.Printing), "done");
                    yield break;
                }

                var now = JsonSerializer.Serialize(await progress(status), RestorationView.Printing);
                if (now != last || DateTimeOffset.UtcNow - sent > LongestSilence)
                {
                    last = now;
                    sent = DateTimeOffset.UtcNow;
                    yield return new(now, "progress");
                }

                await Task.Delay(PollInterval, cancellation);
            }
        }
    }
}
