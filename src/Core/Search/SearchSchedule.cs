namespace Pnp;

internal enum RoundKind
{
    /// <summary>New settings, on a few problems.</summary>
    Try,

    /// <summary>The most promising of those that were tried, on the rest of the searched problems.</summary>
    Promote,

    /// <summary>The best of those that were promoted, on images that were not searched.</summary>
    Test,
}

/// <summary>Each of a round's settings runs on the same stretch of the searched or the held-out problems.</summary>
internal sealed record RoundShape(RoundKind Kind, int Settings, int FirstProblem, int Problems)
{
    public int Solves => Settings * Problems;
}

/// <summary>
/// How one method spends its solves. It does not depend on any score, so a search's size is known from the start.
/// </summary>
internal static class SearchSchedule
{
    /// <summary>A large budget searches on so many problems that it would pay for this many settings on all.</summary>
    private const int SettingsPerBudget = 24;
    private const int TriedPerPromoted = 5;
    private const int MostGenerations = 14;
    private const int MostPromoted = 40;

    /// <summary>The first generation has the whole space to cover, so it is this many times as large.</summary>
    private const int FirstShare = 2;

    public const int LeastSolves = 2 * TriedPerPromoted;

    /// <summary>The rounds before the test. Their solves come to the budget at most.</summary>
    /// <param name="problems">How many there are to search on.</param>
    public static List<RoundShape> Of(int budget, int problems)
    {
        var deep = Math.Min(problems, Math.Max(budget / SettingsPerBudget, (int)Math.Sqrt(budget) / 2));
        var few = Math.Max((int)Math.Sqrt(deep), deep / 8);
        var cost = (TriedPerPromoted * few) + deep - few;
        var promoted = Math.Min(budget / cost, MostPromoted);
        var generations = Math.Clamp(promoted - 1, 1, MostGenerations);
        var later = promoted * (generations - 1) / (generations - 1 + FirstShare);
        var spare = Math.Min((budget - (promoted * cost)) / few, TriedPerPromoted * MostPromoted);

        List<RoundShape> rounds = [];
        for (var generation = 0; generation < generations; generation++)
        {
            var isFirst = generation == 0;
            var count = isFirst ? promoted - later : (later + generations - 1 - generation) / (generations - 1);
            rounds.Add(new(RoundKind.Try, (count * TriedPerPromoted) + (isFirst ? spare : 0), 0, few));
            rounds.Add(new(RoundKind.Promote, count, few, deep - few));
        }

        return rounds.FindAll(round => round.Solves > 0);
    }
}
