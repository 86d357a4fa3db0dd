using Azure.Core;
using Azure.Core.Pipeline;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>Says why we wait while the SDK retries a request, which it would do for a minute in silence.</summary>
internal sealed class OutageNotice(string account, WaitNotice notice) : HttpPipelinePolicy
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(5);

    public override async ValueTask ProcessAsync(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline)
    {
        await using var silence = new Timer(_ => Say("is slow to answer"), null, Silence, Timeout.InfiniteTimeSpan);
        try
        {
            await ProcessNextAsync(message, pipeline);
        }
        catch (Exception error) when (error is not OperationCanceledException && Diagnosis.Passes(error))
        {
            Say($"does not answer ({Diagnosis.Of(error).Cause})");
            throw;
        }

        if (message.Response.Status >= 500)
        {
            Say($"answers {message.Response.Status} {message.Response.ReasonPhrase}");
        }
    }

    public override void Process(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline) =>
        ProcessNext(message, pipeline);

    private void Say(string trouble) => notice.Give($"Azure Storage at {account} {trouble}");
}
