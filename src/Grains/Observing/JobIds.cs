using System.Collections;
using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>Whose work something is about. As a log scope, it puts the ids on every line within.</summary>
/// <param name="Tenant">The account's id. Null for the operator's own jobs.</param>
internal sealed record JobIds(string? Tenant, string? Job) : IEnumerable<KeyValuePair<string, object?>>
{
    /// <summary>Undoes <see cref="GrainKeys.SweepKey"/>.</summary>
    public static JobIds OfSweep(string sweep) =>
        sweep.Split('.', 2) is [var tenant, var job] ? new(tenant, job) : new(null, sweep);

    public void Tag(Activity? span) => span?.SetTag("pnp.tenant", Tenant).SetTag("pnp.job", Job);

    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator()
    {
        if (Tenant is not null)
        {
            yield return new(nameof(Tenant), Tenant);
        }

        if (Job is not null)
        {
            yield return new(nameof(Job), Job);
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => string.Join(' ', this.Select(id => $"{id.Key}:{id.Value}"));
}
