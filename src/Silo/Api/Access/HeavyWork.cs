using System.Collections.Concurrent;

namespace Pnp.Silo;

/// <summary>
/// Bounds how many requests hold whole images in memory at once, and keeps any one tenant from taking all the turns.
/// </summary>
internal sealed class HeavyWork : IDisposable
{
    private const int AtOnce = 4;
    private const int AtOncePerTenant = 2;

    private readonly SemaphoreSlim turns = new(AtOnce);
    private readonly ConcurrentDictionary<string, SemaphoreSlim> tenantTurns = [];

    public Task<T> Run<T>(Caller caller, Func<Task<T>> work, CancellationToken cancellation) =>
        Within(
            tenantTurns.GetOrAdd(caller.Account.Id, _ => new(AtOncePerTenant)),
            () => Within(turns, work, cancellation),
            cancellation
        );

    public void Dispose() => turns.Dispose();

    private static async Task<T> Within<T>(SemaphoreSlim limit, Func<Task<T>> work, CancellationToken cancellation)
    {
        await limit.WaitAsync(cancellation);
        try
        {
            return await work();
        }
        finally
        {
            limit.Release();
        }
    }
}
