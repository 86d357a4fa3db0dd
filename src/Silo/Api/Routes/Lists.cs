using Pnp.Grains;

namespace Pnp.Silo;

internal static class Lists
{
    public const int MostItems = 1000;
    public const int MostCells = 20_000;

    private const int UsualItems = 50;

    public static int Limit(int? limit, int most)
    {
        if (limit < 1 || limit > most)
        {
            throw new InputException($"limit: {limit} is out of range. Use a value from 1 to {most}.");
        }

        return limit ?? UsualItems;
    }

    public static PageQuery Query(int? limit, string? after, bool? restorations = null, string? status = null) =>
        new(Limit(limit, MostItems), after, restorations, status is null ? null : Status(status));

    public static Phase Status(string text) => UserText.Choice(text, PageQuery.Statuses, Json.Name, "status");

    public static Page<TResult> Select<T, TResult>(this Page<T> page, Func<T, TResult> show) =>
        new([.. page.Items.Select(show)], page.Next);
}
