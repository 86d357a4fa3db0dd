namespace Pnp;

/// <summary>A setting that has been tried.</summary>
/// <param name="Values">One for each range.</param>
/// <param name="Scores">One for each problem that it has run on, in their order. Null is a failure.</param>
internal sealed record Trial(double[] Values, IReadOnlyList<double?> Scores)
{
    public int Failures => Scores.Count(score => score is null);

    public double? Mean => Scores.Average();

    /// <summary>Those on the most problems, then with the fewest failures, then with the best mean.</summary>
    public static Trial Best(IEnumerable<Trial> trials) =>
        trials.MaxBy(trial => (trial.Scores.Count, -trial.Failures, trial.Mean))!;
}

/// <summary>
/// Chooses a round's settings from the scores so far. It is a pure function of them and of its random numbers, and
/// every choice is among finitely many, so the last digits of a score hardly ever change it.
/// </summary>
internal sealed class Searcher(IReadOnlyList<ParameterRange> ranges, IReadOnlyList<Trial> trials, SeededRandom random)
{
    private const int Candidates = 600;
    private const int Leaders = 5;
    private const double ShortestStep = 0.02;
    private const double LongestStep = 0.4;
    private const double FirstDaring = 2;

    /// <summary>Fitting takes the cube of this, so the worst settings are left out beyond it.</summary>
    private const int MostModelled = 120;

    /// <summary>A failure counts as this many dB below the problem's worst score.</summary>
    private const double FailurePenalty = 3;

    /// <param name="progress">The share of the rounds that are over. The search dares less as it goes.</param>
    public IReadOnlyList<double[]> Choose(RoundShape round, double progress) =>
        round.Kind switch
        {
            RoundKind.Try when trials.Count == 0 => Spread(round.Settings),
            RoundKind.Try => Propose(round.Settings, round.Problems, FirstDaring * (1 - progress)),
            RoundKind.Promote => Promote(round.Settings, round.FirstProblem),
            _ => [Trial.Best(trials).Values],
        };

    private static string KeyOf(double[] values) => Json.Text(values);

    /// <summary>Ranges of whole numbers may hold fewer settings than a round has places. A repeat costs no solve.</summary>
    private static List<double[]> Filled(List<double[]> chosen, IEnumerable<double[]> repeats, int count)
    {
        var spares = repeats.ToList();
        return [.. chosen, .. Enumerable.Range(0, count - chosen.Count).Select(index => spares[index % spares.Count])];
    }

    /// <summary>A Latin hypercube.</summary>
    private List<double[]> Spread(int count)
    {
        var strata = ranges.Select(_ => random.Permutation(count)).ToList();
        double[] Point(int index) => [.. strata.Select(order => (order[index] + random.Uniform()) / count)];
        return [.. Enumerable.Range(0, count).Select(index => ValuesAt(Point(index)))];
    }

    private List<double[]> Propose(int count, int few, double daring)
    {
        var surface = Fit(few);
        var leaders = Ranked(surface, trials).Take(Leaders).ToList();
        var tried = trials.Select(trial => KeyOf(trial.Values));
        var candidates = Enumerable
            .Range(0, Candidates)
            .Select(_ => Near(leaders[random.Below(leaders.Count)]))
            .ExceptBy(tried, KeyOf)
            .ToList();
        var chosen = surface.MostPromising(candidates.ConvertAll(PointOf), count, daring);
        return Filled(chosen.ConvertAll(index => candidates[index]), leaders, count);
    }

    private List<double[]> Promote(int count, int few)
    {
        var surface = Fit(few);
        var waiting = trials.Where(trial => trial.Scores.Count == few);
        return Filled([.. Ranked(surface, waiting).Take(count)], Ranked(surface, trials), count);
    }

    private IEnumerable<double[]> Ranked(ResponseSurface surface, IEnumerable<Trial> some) =>
        some.Select(trial => trial.Values).OrderByDescending(values => surface.Expected(PointOf(values)));

    private double[] Near(double[] values)
    {
        var step = random.LogUniform(ShortestStep, LongestStep);
        return ValuesAt([.. PointOf(values).Select(share => Math.Clamp(share + (step * random.Normal()), 0, 1))]);
    }

    /// <param name="few">How many problems every setting has run on.</param>
    private ResponseSurface Fit(int few)
    {
        var deepest = trials.Max(trial => trial.Scores.Count);
        var failed = Enumerable
            .Range(0, deepest)
            .Select(problem => trials.Min(trial => trial.Scores.ElementAtOrDefault(problem)) - FailurePenalty ?? 0)
            .ToList();
        double Mean(Trial trial, int problems) =>
            trial.Scores.Take(problems).Select((score, problem) => score ?? failed[problem]).Average();

        // The first few problems are easier or harder than the rest.
        var promoted = trials.Where(trial => trial.Scores.Count > few).ToList();
        var offset = promoted.Average(trial => (double?)Mean(trial, deepest) - Mean(trial, few)) ?? 0;
        var rough = trials.Select(trial => new Reading(
            PointOf(trial.Values),
            Mean(trial, few) + offset,
            deepest > few
        ));
        var exact = promoted.Select(trial => new Reading(PointOf(trial.Values), Mean(trial, deepest), IsRough: false));
        return ResponseSurface.Fit([.. rough.OrderByDescending(reading => reading.Score).Take(MostModelled), .. exact]);
    }

    private double[] ValuesAt(double[] point) => [.. ranges.Zip(point, (range, share) => range.At(share))];

    private double[] PointOf(double[] values) => [.. ranges.Zip(values, (range, value) => range.ShareOf(value))];
}
