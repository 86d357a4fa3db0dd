using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>One line of the paper's table: a variant or, in a large grid, a name with its best parameters in each column.</summary>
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
        var isGrid = variants.Count > MostVariants && names.Count < variants.Count;
        List<Contender> all = isGrid
            ?
            [
                .. groups
                    .GroupBy(group => group.Variant.Name)
                    .Select(name => new Contender(
                        name.Key,
                        [.. name.GroupBy(group => (group.Scale, group.Noise)).Select(Summary.Best)]
                    )),
            ]
            :
            [
                .. variants.Select(variant => new Contender(
                    names[variant.Key.Name] > 1 || variant.Key.Name == Json.Name(variant.Key.Options.Method)
                        ? FullName(variant.Key)
                        : variant.Key.Name,
                    [.. variant]
                )),
            ];
        return new([.. all.Take(MostContenders)], isGrid, Math.Max(0, all.Count - MostContenders));
    }

    public static string FullName(Variant variant) => $"{variant.Name} {variant.Parameters}".Trim();
}
