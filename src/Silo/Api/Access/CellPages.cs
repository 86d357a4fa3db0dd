using Microsoft.Extensions.Caching.Memory;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// Reads a few of a sweep's results without all the rest. Stored pages and definitions never change, so this silo
/// remembers the definition, and which cells each page spans.
/// </summary>
internal sealed class CellPages : IDisposable
{
    private const int MostBytes = 64 << 20;
    private const int SpanBytes = 500;
    private const int ImageBytes = 400;

    private static readonly TimeSpan IdleLife = TimeSpan.FromMinutes(2);

    private readonly MemoryCache cache = new(new MemoryCacheOptions { SizeLimit = MostBytes });

    public async Task<SweepDefinition> Definition(BlobRef blob, Func<Task<SweepDefinition>> read)
    {
        if (cache.Get<SweepDefinition>(blob) is { } known)
        {
            return known;
        }

        var definition = await read();
        return Remember(blob, definition, (long)ImageBytes * (definition.Images.Count + definition.Variants.Count));
    }

    /// <summary>The first results after a cell, in grid order.</summary>
    public async Task<List<CellResult>> After(int cell, int count, ResultPage? newest, StoredResults stored)
    {
        List<CellResult> FirstOf(IEnumerable<CellResult> results) =>
            [.. results.Where(result => result.Cell > cell).OrderBy(result => result.Cell).Take(count)];

        var found = FirstOf(newest?.Results ?? []);
        var spans = await Spans(newest?.Previous, stored);
        foreach (var span in spans.Where(span => span.Last > cell).OrderBy(span => span.First))
        {
            if (found.Count == count && found[^1].Cell < span.First)
            {
                break;
            }

            var page = await stored.Page(span.Page);
            found = FirstOf(found.Concat(page.Results));
        }

        return found;
    }

    public void Dispose() => cache.Dispose();

    private async Task<PageSpan[]> Spans(BlobRef? newest, StoredResults stored)
    {
        List<PageSpan> added = [];
        PageSpan[]? known = null;
        var next = newest;
        while (next is not null && !cache.TryGetValue(next, out known))
        {
            var page = await stored.Page(next);
            added.Add(new(next, page.Results.Min(result => result.Cell), page.Results.Max(result => result.Cell)));
            next = page.Previous;
        }

        if (newest is null || added.Count == 0)
        {
            return known ?? [];
        }

        if (next is not null)
        {
            cache.Remove(next);
        }

        PageSpan[] spans = [.. added, .. known ?? []];
        return Remember(newest, spans, (long)SpanBytes * spans.Length);
    }

    private T Remember<T>(BlobRef blob, T value, long bytes) =>
        cache.Set(blob, value, new MemoryCacheEntryOptions { Size = bytes, SlidingExpiration = IdleLife });

    private sealed record PageSpan(BlobRef Page, int First, int Last);
}
