using Pnp.Grains;

namespace Pnp.Requests;

/// <summary>Reads a sweep file's <c>search</c>, and the ranges of its methods.</summary>
internal static class SearchKeys
{
    public const string Key = "search";

    /// <summary>Also refuses ranges where there is no search.</summary>
    public static SweepDefinition AddTo(SweepDefinition grid, Yaml? search, Yaml? methods)
    {
        var sweep = search is null ? grid : grid with { Search = Read(search, grid.Protocol!.Seed) };
        return (search ?? methods)?.Blame(() => Checked(sweep)) ?? sweep;
    }

    public static ParameterRange ReadRange(Yaml value)
    {
        var entries = value.Entries(["from", "to", "log"]);
        var isLog = entries.FirstOrDefault(entry => entry.Key == "log")?.Read(UserText.Switch) ?? false;
        var unread = new ParameterRange(value.Key!, 0, 0, isLog);
        double End(string key)
        {
            var end = entries.FirstOrDefault(entry => entry.Key == key)
                ?? throw value.Error($"The range has no '{key}'. Write it as {{from: 0.1, to: 3}}.");
            return (end with { Key = value.Key }).Read(unread.ReadEnd);
        }

        var range = unread with { From = End("from"), To = End("to") };
        return value.Blame(() =>
        {
            range.Check();
            return range;
        });
    }

    private static Search Read(Yaml search, int usualSeed)
    {
        var entries = search.IsMapping ? search.Entries(["budget", "seed"]) : [];
        int? Integer(string key, int least, int most) =>
            entries.FirstOrDefault(entry => entry.Key == key)?.Read(text => UserText.Integer(text, least, most));

        return new(
            Integer("budget", 1, SearchRules.MostSolves)
                ?? throw search.Error("A search needs a budget of solves. Write it as 'search: {budget: 300}'."),
            Integer("seed", 0, int.MaxValue) ?? usualSeed
        );
    }

    private static SweepDefinition Checked(SweepDefinition sweep)
    {
        SearchRules.Check(sweep);
        return sweep;
    }
}
