using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>
/// One line of the paper's table: a variant or, in a large grid, a name with its best parameters in each column.
/// </summary>
internal sealed record Contender(string Label, IReadOnlyList<Summary> Groups)
{
    public Summary? At(int scale, double? noise) =>
        Groups.FirstOrDefault(group => group.Scale == scale && group.Noise == noise);
}

/// <summary>The contenders that a report shows. There is a most, so that a huge sweep's report stays small.</summary>
internal sealed record Lineup(IReadOnlyList<Contender> Contenders, bool ShowsBestOfGrid, int Omitted)
{
    private const int MostVariants = 12;
    private const int MostContenders = 40;

    public static Lineup Of(IReadOnlyList<Summary> groups)
    {
        var variants = groups.GroupBy(group => group.Variant).ToList();
        var names = variants.CountBy(variant => variant.Key.Name).ToDictionary();
        var hasScores = groups.Any(group => group.Psnr.Mean is not null);
        var isGrid = hasScores && variants.Count > MostVariants && names.Count < variants.Count;
        bool NeedsParameters(Variant variant) =>
            names[variant.Name] > 1 || variant.Name == Json.Name(variant.Options.Method);
        string Label(Variant variant) => NeedsParameters(variant) ? FullName(variant) : variant.Name;

        var all = isGrid
            ? BestOfEachName(groups)
            : variants.ConvertAll(variant => new Contender(Label(variant.Key), [.. variant]));
        return new([.. all.Take(MostContenders)], isGrid, Math.Max(0, all.Count - MostContenders));
    }

    /// <summary>The name and the parameters, less those of a simulated camera that the name gives already.</summary>
    public static string FullName(Variant variant)
    {
        var inName = SettingRules
            .Describe(new() { DataTerms = variant.DataTerms ?? [] })
            .Intersect(variant.Name.Split(' ', '(', ')'))
            .ToHashSet();
        var parameters = variant.Parameters.Split(' ').Where(word => !inName.Contains(word));
        return $"{variant.Name} {string.Join(' ', parameters)}".Trim();
    }

    private static List<Contender> BestOfEachName(IReadOnlyList<Summary> groups)
    {
        List<Contender> contenders = [];
        foreach (var name in groups.GroupBy(group => group.Variant.Name))
        {
            var problems = name.GroupBy(group => (group.Scale, group.Noise));
            contenders.Add(new(name.Key, [.. problems.Select(Summary.Best)]));
        }

        return contenders;
    }
}
