namespace Pnp.Grains;

/// <summary>What a search needs of its sweep, whether that comes from a file or resolved from a client.</summary>
internal static class SearchRules
{
    public const int MostRanges = 6;
    public const int MostMethods = 20;
    public const int MostSolves = 100_000;

    public static void Check(SweepDefinition sweep)
    {
        var tuned = sweep.Variants.Where(variant => variant.Ranges is not null).ToList();
        if (sweep.Search is null)
        {
            Require(tuned.Count == 0, "A range needs a search. Add a line such as 'search: {budget: 300}'.");
            return;
        }

        Require(
            tuned.Count > 0,
            "There is nothing to search. Give a method a range, such as 'strength: {from: 0.1, to: 3, log: true}'."
        );
        Require(
            sweep.Variants.Count <= MostMethods,
            $"A search takes up to {MostMethods} methods, and each value of a list makes one. Use ranges, or several sweeps."
        );
        Require(sweep.Search.Budget <= MostSolves, $"The budget may be at most {MostSolves:N0} solves. Lower it.");
        tuned.ForEach(CheckRanges);
        if (sweep.Images.FirstOrDefault(image => image.Hash is null) is { } unread)
        {
            throw new InputException($"{unread.Error} A search needs all of its images.");
        }

        var hasTruths = sweep.Simulates || sweep.Images.All(image => image.Truth is not null);
        Require(
            sweep.Protocol is not null && hasTruths,
            "A search needs a truth for every input. Give them under 'images'."
        );
        SearchPlan.Of(sweep);
    }

    private static void CheckRanges(Variant variant)
    {
        var ranges = variant.Ranges!;
        Require(
            ranges.Count is > 0 and <= MostRanges && !ranges.Contains(null),
            $"A method may have 1 to {MostRanges} ranges. Give its other options one value each."
        );
        Require(ranges.DistinctBy(range => range.Key).Count() == ranges.Count, "An option has two ranges. Keep one.");
        foreach (var range in ranges)
        {
            range.Check();

            // Quotas and the other rules see only the options.
            Require(
                range.Set(variant.Options, range.To) == variant.Options,
                $"The method's {range.Key} must be the upper end of its range. Send the sweep as pnp resolved it."
            );
        }
    }

    private static void Require(bool holds, string complaint)
    {
        if (!holds)
        {
            throw new InputException(complaint);
        }
    }
}
