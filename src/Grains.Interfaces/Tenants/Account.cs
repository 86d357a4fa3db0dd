using System.Text.Json;

namespace Pnp.Grains;

/// <summary>A tenant's weight and limits.</summary>
internal sealed record Quotas
{
    public double Weight { get; init; } = 1;

    /// <summary>Slots at a time. Further cells wait.</summary>
    public int RunningJobs { get; init; } = 64;

    /// <summary>Unfinished reconstructions. A sweep counts each of its cells.</summary>
    public int QueuedJobs { get; init; } = 100_000;

    public long StoredBytes { get; init; } = 10_000_000_000;

    public int RequestsPerSecond { get; init; } = 200;

    /// <summary>Of one image, before or after enlarging.</summary>
    public long Pixels { get; init; } = 16_000_000;

    public int Iterations { get; init; } = 2000;

    /// <summary>How long ended jobs and uploads are kept.</summary>
    public double RetentionSeconds { get; init; } = TimeSpan.FromDays(7).TotalSeconds;

    /// <summary>As in <c>weight 1 -> 2, runningJobs 64 -> 8</c>.</summary>
    public string ChangesFrom(Quotas earlier)
    {
        var before = JsonSerializer.SerializeToElement(earlier, Json.Options);
        var changes = JsonSerializer
            .SerializeToElement(this, Json.Options)
            .EnumerateObject()
            .Where(now => !JsonElement.DeepEquals(now.Value, before.GetProperty(now.Name)))
            .Select(now => $"{now.Name} {before.GetProperty(now.Name)} -> {now.Value}");
        return string.Join(", ", changes);
    }
}

/// <param name="Id">The name and a random suffix, so that a new tenant of an old name inherits nothing.</param>
internal sealed record Account(int Version, string Id, Quotas Quotas)
{
    public string Name => NameOf(Id);

    public static string NameOf(string id) => id[..id.LastIndexOf('-')];
}
