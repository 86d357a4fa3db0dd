using System.Collections.Concurrent;
using System.Diagnostics;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// This silo's view of the accounts, never more than two seconds old. Only the names of real tenants are looked up, so a flood of
/// made-up keys costs neither storage calls nor memory.
/// </summary>
internal sealed class KeyRing(AccountStore accounts)
{
    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(2);

    /// <summary>A key that is refused may be brand new, so then an older view is not trusted.</summary>
    private static readonly TimeSpan FreshnessForRefusal = TimeSpan.FromSeconds(0.1);

    private readonly Recent<IReadOnlyList<string>> names = new(accounts.Names);
    private readonly ConcurrentDictionary<string, Recent<Entry?>> entries = [];

    public async Task<Account?> Find(string key) => await Find(key, Freshness) ?? await Find(key, FreshnessForRefusal);

    private async Task<Account?> Find(string key, TimeSpan oldest) =>
        ApiKey.TenantOf(key) is { } name
        && (await names.Get(oldest)).Contains(name)
        && await entries.GetOrAdd(name, _ => new(() => Read(name))).Get(oldest) is { } entry
        && ApiKey.Matches(key, entry.KeyHash)
            ? entry.Account
            : null;

    private async Task<Entry?> Read(string name) =>
        await accounts.Find(name) is { } account && await accounts.KeyHash(account) is { } hash
            ? new(account, hash)
            : null;

    private sealed record Entry(Account Account, byte[] KeyHash);

    /// <summary>A value that is read again when it is too old, by one caller for all.</summary>
    private sealed class Recent<T>(Func<Task<T>> read)
    {
        private readonly Lock gate = new();
        private Task<T>? value;
        private long started;

        public Task<T> Get(TimeSpan oldest)
        {
            lock (gate)
            {
                if (
                    value is null
                    || value.IsFaulted
                    || (value.IsCompleted && Stopwatch.GetElapsedTime(started) > oldest)
                )
                {
                    (started, value) = (Stopwatch.GetTimestamp(), Task.Run(read));
                }

                return value;
            }
        }
    }
}
