namespace Pnp.Reports;

internal enum Side
{
    A,
    B,
}

internal enum UnpairedReason
{
    /// <summary>The row failed, was cancelled, or had no truth.</summary>
    NoScore,

    /// <summary>Another row has the same problem and method.</summary>
    Repeated,
    NoSuchMethod,
    NoSuchProblem,

    /// <summary>Its counterpart has no score, or is repeated.</summary>
    CounterpartUnusable,
}

/// <param name="Example">The first of them.</param>
internal sealed record UnpairedRows(Side Side, UnpairedReason Reason, int Rows, ResultRow Example);

internal sealed record MethodDifference(MethodMatch Method, Difference Psnr);

internal sealed record RowChange(RowProblem Problem, MethodMatch Method, double A, double B, double Change);

/// <summary>Two sweeps, row by row.</summary>
/// <param name="Psnr">Over all pairs, or null if there are none.</param>
/// <param name="OtherInputs">The pairs whose inputs score differently, and so were not the same observation.</param>
internal sealed record Comparison(
    Difference? Psnr,
    IReadOnlyList<MethodDifference> Methods,
    IReadOnlyList<RowChange> LargestChanges,
    IReadOnlyList<UnpairedRows> Unpaired,
    int OtherInputs
)
{
    private const int MostChanges = 10;

    /// <summary>In dB, and above what rounding or another device does.</summary>
    private const double InputTolerance = 0.001;

    public static Comparison Of(IReadOnlyList<ResultRow> rowsOfA, IReadOnlyList<ResultRow> rowsOfB)
    {
        var a = new Table(Side.A, rowsOfA);
        var b = new Table(Side.B, rowsOfB);
        var matches = MethodMatch.Find(a.Methods, b.Methods);
        var pairs = matches.SelectMany(match => PairsOf(match, a, b)).ToList();
        var methods = pairs.GroupBy(pair => pair.Match);
        var changes = pairs.Select(pair => pair.Change).Where(row => row.Change != 0);
        return new(
            pairs.Count == 0 ? null : DifferenceOf(pairs),
            [.. methods.Select(method => new MethodDifference(method.Key, DifferenceOf(method)))],
            [.. changes.OrderByDescending(row => Math.Abs(row.Change)).Take(MostChanges)],
            [
                .. a.Unpaired(b, matches.ToLookup(match => match.A, match => match.B)),
                .. b.Unpaired(a, matches.ToLookup(match => match.B, match => match.A)),
            ],
            pairs.Count(pair => pair.A.InputPsnr - pair.B.InputPsnr is > InputTolerance or < -InputTolerance)
        );
    }

    private static IEnumerable<Pair> PairsOf(MethodMatch match, Table a, Table b) =>
        a.Usable(match.A)
            .Join(
                b.Usable(match.B),
                row => row.Problem,
                row => row.Problem,
                (first, second) => new Pair(match, first, second)
            );

    private static Difference DifferenceOf(IEnumerable<Pair> pairs) =>
        Difference.Of([.. pairs.Select(pair => pair.Scores)]);

    private sealed record Pair(MethodMatch Match, ResultRow A, ResultRow B)
    {
        public ScorePair Scores => new(A.Problem.Image, A.Psnr!.Value, B.Psnr!.Value);

        public RowChange Change => new(A.Problem, Match, Scores.A, Scores.B, Scores.B - Scores.A);
    }

    private sealed class Table(Side side, IReadOnlyList<ResultRow> rows)
    {
        private readonly ILookup<RowMethod, ResultRow> byMethod = rows.ToLookup(row => row.Method);
        private readonly ILookup<(RowMethod, RowProblem), ResultRow> byCell = rows.ToLookup(row =>
            (row.Method, row.Problem)
        );

        public IReadOnlyList<RowMethod> Methods => [.. byMethod.Select(method => method.Key)];

        public IEnumerable<ResultRow> Usable(RowMethod method) => byMethod[method].Where(row => Flaw(row) is null);

        /// <param name="counterparts">Each method's, in the other table.</param>
        public IEnumerable<UnpairedRows> Unpaired(Table other, ILookup<RowMethod, RowMethod> counterparts) =>
            rows.GroupBy(row => Flaw(row) ?? other.Lack(row.Problem, [.. counterparts[row.Method]]))
                .Where(same => same.Key is not null)
                .Select(same => new UnpairedRows(side, same.Key!.Value, same.Count(), same.First()));

        private UnpairedReason? Flaw(ResultRow row)
        {
            if (row.Psnr is null)
            {
                return UnpairedReason.NoScore;
            }

            return byCell[(row.Method, row.Problem)].Count() > 1 ? UnpairedReason.Repeated : null;
        }

        /// <summary>Null if one of these methods has a usable row for the problem.</summary>
        private UnpairedReason? Lack(RowProblem problem, List<RowMethod> methods)
        {
            var found = methods.SelectMany(method => byCell[(method, problem)]).ToList();
            return (methods, found) switch
            {
                ([], _) => UnpairedReason.NoSuchMethod,
                (_, []) => UnpairedReason.NoSuchProblem,
                _ when found.TrueForAll(row => Flaw(row) is not null) => UnpairedReason.CounterpartUnusable,
                _ => null,
            };
        }
    }
}
