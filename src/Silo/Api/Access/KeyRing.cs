using System.Collections.Concurrent;
using System.Diagnostics;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// This silo's view of the accounts, never more than two seconds old. Only the names of real tenants are looked up, so
/// a flood of made-up keys costs neither storage calls nor memory.
/// </summary>
internal sealed class KeyRing(AccountStore accounts)
{
    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(2);

    /// <summary>A key that is refused may be brand new, so then an older view is not trusted.</summary>
    private static readonly TimeSpan FreshnessForRefusal = TimeSpan.FromSeconds(0.1);

    private readonly Recent<IReadOnlyList<string>> names = new(accounts.Names);
    private readonly ConcurrentDictionary<string, Recent<Entry?>> entries = [];

    public async Task<Account?> Find(string key) => await Find(key, Freshness) ?? await Find(key, FreshnessForRefusal);

    private async Task<Account?> Find(string key, TimeSpan oldest)
    {
        if (ApiKey.TenantOf(key) is not { } name)
        {
            return null;
        }

        var tenants = await names.Get(oldest);
        if (!tenants.Contains(name))
        {
            return null;
        }

        var entry = await entries.GetOrAdd(name, _ => new(() => Read(name))).Get(oldest);
        return entry is not null && ApiKey.Matches(key, entry.KeyHash) ? entry.Account : null;
    }

    private async Task<Entry?> Read(string name)
    {
        if (await accounts.Find(name) is not { } account)
        {
            return null;
        }

        var hash = await accounts.KeyHash(account);
        return hash is null ? null : new(account, hash);
    }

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
                    started = Stopwatch.GetTimestamp();
                    value = Task.Run(read);
                }

                return value;
            }
        }
    }
}
