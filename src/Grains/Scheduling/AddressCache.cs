using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Orleans.Runtime.GrainDirectory;

namespace Pnp.Grains;

/// <summary>
/// Remembers where the scheduler and the sweeps are, since every job calls them, and which grains are on this silo.
/// Any other address could call a reconstruction back to life on a silo that it has just left.
/// </summary>
internal sealed class AddressCache(ILocalSiloDetails silo) : IGrainDirectoryCache
{
    private const int MostRemembered = 10_000;

    private static readonly GrainType[] Kept = [GrainType.Create("scheduler"), GrainType.Create("sweep")];

    private readonly ConcurrentDictionary<GrainId, (GrainAddress Address, int Version)> known = [];

    public IEnumerable<(GrainAddress ActivationAddress, int Version)> KeyValues => known.Values;

    public void AddOrUpdate(GrainAddress value, int version)
    {
        if (!Kept.Contains(value.GrainId.Type) && !silo.SiloAddress.Equals(value.SiloAddress))
        {
            return;
        }

        if (known.Count >= MostRemembered)
        {
            known.Clear();
        }

        known[value.GrainId] = (value, version);
    }

    public bool Remove(GrainId key) => known.TryRemove(key, out _);

    public bool Remove(GrainAddress key) =>
        known.TryGetValue(key.GrainId, out var entry)
        && entry.Address.Matches(key)
        && known.TryRemove(new(key.GrainId, entry));

    public void Clear() => known.Clear();

    public bool LookUp(GrainId key, [NotNullWhen(true)] out GrainAddress? result, out int version)
    {
        var isKnown = known.TryGetValue(key, out var entry);
        result = entry.Address;
        version = entry.Version;
        return isKnown;
    }
}
