namespace Pnp.Grains;

/// <summary>A record's place in time. A page's cursor is one, so additions and deletions skip nothing.</summary>
internal readonly record struct Place(long Ticks, string Id) : IComparable<Place>
{
    private const int TimeDigits = 16;

    public static Place End { get; } = new(long.MaxValue, "");

    public string Cursor => $"{Ticks:x16}{Id}";

    public static Place Of(DateTimeOffset time, string id) => new(time.UtcTicks, id);

    /// <summary>Where the page that is asked for starts.</summary>
    public static Place After(PageQuery query)
    {
        if (query.After is not { } cursor)
        {
            return End;
        }

        if (!PageQuery.IsCursor(cursor))
        {
            throw new InputException("This cursor is not from a page. Pass the 'next' of the page before.");
        }

        return new(Math.Max(0, Convert.ToInt64(cursor[..TimeDigits], 16)), cursor[TimeDigits..]);
    }

    /// <param name="places">Newest first, with one more than the limit if there is a next page.</param>
    public static Page<T> Page<T>(IEnumerable<Place> places, int limit, Func<string, T> show)
    {
        var page = places.Take(limit + 1).ToList();
        return new([.. page.Take(limit).Select(place => show(place.Id))], page.Count > limit ? page[^2].Cursor : null);
    }

    public int CompareTo(Place other) =>
        Ticks == other.Ticks ? string.CompareOrdinal(Id, other.Id) : Ticks.CompareTo(other.Ticks);
}

/// <summary>Ids in order of time. Reading a few from anywhere costs the same however many there are.</summary>
internal sealed class Timeline
{
    private static readonly Place Start = new(long.MinValue, "");

    private readonly SortedSet<Place> places = [];

    public DateTimeOffset? Oldest => places.Count > 0 ? new DateTimeOffset(places.Min.Ticks, TimeSpan.Zero) : null;

    public void Mark(Place place, bool isPresent)
    {
        if (isPresent)
        {
            places.Add(place);
        }
        else
        {
            places.Remove(place);
        }
    }

    /// <summary>Newest first.</summary>
    public IEnumerable<Place> Before(Place end) =>
        places.GetViewBetween(Start, end).Reverse().SkipWhile(place => place == end);

    /// <summary>Oldest first.</summary>
    public IEnumerable<string> OlderThan(DateTimeOffset time) =>
        places.TakeWhile(place => place.Ticks < time.UtcTicks).Select(place => place.Id);
}
