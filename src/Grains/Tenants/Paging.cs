namespace Pnp.Grains;

internal static class Paging
{
    /// <summary>
    /// Newest first. The cursor is an item's place in that order and not its index, so additions and deletions skip
    /// nothing.
    /// </summary>
    public static Page<TResult> Page<T, TResult>(
        this IEnumerable<T> items,
        PageQuery query,
        Func<T, (DateTimeOffset Time, string Id)> place,
        Func<T, TResult> show
    )
    {
        var page = items
            .Select(item => (Item: item, Cursor: $"{place(item).Time.UtcTicks:x16}{place(item).Id}"))
            .Where(entry => query.After is null || string.CompareOrdinal(entry.Cursor, query.After) < 0)
            .OrderByDescending(entry => entry.Cursor, StringComparer.Ordinal)
            .Take(query.Limit + 1)
            .ToList();
        return new(
            [.. page.Take(query.Limit).Select(entry => show(entry.Item))],
            page.Count > query.Limit ? page[^2].Cursor : null
        );
    }
}
