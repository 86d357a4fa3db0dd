using System.Globalization;

namespace Pnp.Grains;

/// <summary>A time at which a tenant must be looked at, though it may have no work.</summary>
internal sealed record Alarm(string Blob, string Tenant, DateTimeOffset Due);

/// <summary>
/// Alarms are blobs, so a command can set one with no silo running. Each minute has a folder, so finding those that
/// are due costs the same however many are set.
/// </summary>
internal sealed class TenantAlarms(IBlobStore blobs)
{
    private const string Root = "alarms/";

    public async Task<Alarm> Set(string tenant, DateTimeOffset due)
    {
        // A minute that has passed is not looked at again for long.
        var now = DateTimeOffset.UtcNow;
        due = due > now ? due : now;
        var alarm = new Alarm($"{FolderOf(due)}{due.UtcTicks}_{tenant}_{Guid.NewGuid():N}", tenant, due);
        await blobs.Write(alarm.Blob, ReadOnlyMemory<byte>.Empty);
        return alarm;
    }

    public Task Clear(Alarm alarm) => blobs.Delete(alarm.Blob);

    public IAsyncEnumerable<Alarm> All() => Under(Root);

    public IAsyncEnumerable<Alarm> InMinutesOf(params DateTimeOffset[] times) =>
        times.Select(FolderOf).Distinct().ToAsyncEnumerable().SelectMany(Under);

    private static string FolderOf(DateTimeOffset time) => $"{Root}{time.UtcTicks / TimeSpan.TicksPerMinute}/";

    private static Alarm? Parse(string blob)
    {
        if (
            blob.Split('/')[^1].Split('_') is [var time, var tenant, _]
            && long.TryParse(time, CultureInfo.InvariantCulture, out var ticks)
        )
        {
            return new(blob, tenant, new(ticks, TimeSpan.Zero));
        }

        return null;
    }

    private IAsyncEnumerable<Alarm> Under(string folder) => blobs.List(folder).Select(Parse).OfType<Alarm>();
}
