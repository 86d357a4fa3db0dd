namespace Pnp.Reports;

/// <summary>A method of one sweep, and the one of another that it is held against.</summary>
internal sealed record MethodMatch(RowMethod A, RowMethod B)
{
    /// <summary>
    /// By name and parameters, and what is left by name alone, where that leaves no doubt. If none match so, a sweep's
    /// only method is held against each of the other's.
    /// </summary>
    public static IReadOnlyList<MethodMatch> Find(IReadOnlyList<RowMethod> first, IReadOnlyList<RowMethod> second)
    {
        var same = first.Intersect(second).Select(method => new MethodMatch(method, method));
        var sameName = AloneInName(first.Except(second))
            .Join(AloneInName(second.Except(first)), a => a.Name, b => b.Name, (a, b) => new MethodMatch(a, b));
        List<MethodMatch> matches = [.. same, .. sameName];
        if (matches.Count == 0 && (first.Count == 1 || second.Count == 1))
        {
            return [.. first.SelectMany(a => second.Select(b => new MethodMatch(a, b)))];
        }

        return matches;
    }

    public override string ToString() => A == B ? $"{A}" : $"{A} → {B}";

    private static IEnumerable<RowMethod> AloneInName(IEnumerable<RowMethod> methods) =>
        methods.GroupBy(method => method.Name).Where(name => name.Count() == 1).Select(Enumerable.Single);
}
