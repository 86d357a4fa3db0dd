using System.Threading.RateLimiting;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// An event stream is one request, but polls for as long as it is open, so each tenant may have only so many on a silo.
/// </summary>
internal sealed class OpenStreams : IDisposable
{
    public const int Most = 128;

    private readonly PartitionedRateLimiter<string> limiter = PartitionedRateLimiter.Create<string, string>(tenant =>
        RateLimitPartition.GetConcurrencyLimiter(tenant, _ => new() { PermitLimit = Most })
    );

    public IDisposable Open(Caller caller)
    {
        var lease = limiter.AttemptAcquire(caller.Account.Id);
        if (!lease.IsAcquired)
        {
            var message = $"You have {Most} event streams open. Close some, or follow a sweep and not each job.";
            throw new RefusedException(new(RefusalKind.Busy, message, RetryAfterSeconds: 5));
        }

        return lease;
    }

    public void Dispose() => limiter.Dispose();
}
