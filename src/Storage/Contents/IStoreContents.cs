using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>Names one grain's state in a way that no back end owns.</summary>
/// <param name="Name">The state's name, which is also its grain's type.</param>
internal sealed record StateKey(string Name, string Key)
{
    /// <summary>The inverse of <see cref="ToString"/>.</summary>
    public static StateKey Parse(string text)
    {
        var parts = text.Split('/', 2);
        return new(parts[0], parts.ElementAtOrDefault(1) ?? "");
    }

    public override string ToString() => $"{Name}/{Key}";
}

/// <summary>
/// All that a store holds, as plain bytes: what a back end needs for backups. Opening one changes nothing, not even an
/// old version's stamp, and reading works beside running silos.
/// </summary>
internal interface IStoreContents : IDisposable
{
    /// <summary>
    /// Its <see cref="IBlobStore.List"/> also takes "", for all names. Use it once <see cref="Version"/> has found the
    /// store or <see cref="Prepare"/> has made it.
    /// </summary>
    IBlobStore Blobs { get; }

    /// <summary>The version of <see cref="StoredFormat.State"/>, or null if there is no store yet.</summary>
    Task<int?> Version();

    IAsyncEnumerable<StateKey> StateKeys();

    /// <summary>What <see cref="VersionedJsonSerializer"/> wrote, or null.</summary>
    Task<byte[]?> ReadState(StateKey key);

    /// <summary>Makes the store if there is none, and stamps it. Call it before writing.</summary>
    Task Prepare(int version);

    Task WriteState(StateKey key, byte[] content);
}
