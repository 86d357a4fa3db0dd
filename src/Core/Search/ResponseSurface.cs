namespace Pnp;

/// <param name="Point">In the unit cube.</param>
/// <param name="IsRough">Whether the score is from a few problems, and so is only near the true one.</param>
internal sealed record Reading(double[] Point, double Score, bool IsRough);

/// <summary>
/// A Gaussian process of the score over the unit cube (Rasmussen and Williams 2006), with a Matérn 5/2 covariance. Good
/// settings lie along narrow, slanting ridges, so it learns a full metric, and not only a length for each axis.
/// </summary>
internal sealed class ResponseSurface
{
    /// <summary>The variance of the smooth error that rough readings share, beside the score's own 1.</summary>
    private const double RoughVariance = 0.3;

    /// <summary>The variance of a reading's own error. More would hide the hundredths of a dB that tell where a ridge is highest.</summary>
    private const double Jitter = 2e-5;

    /// <summary>The metric that is assumed before any reading is this multiple of the identity.</summary>
    private const double UsualSteepness = 2;
    private const double MetricPenalty = 0.1;

    /// <summary>In dB. Shortfalls beyond this count by their logarithm, so that a disaster does not flatten the top.</summary>
    private const double LinearShortfall = 1;

    private static readonly double[] MetricSteps = [2, 2, 1, 1, 0.5];

    private readonly double[][] metric;
    private readonly IReadOnlyList<Reading> readings;
    private readonly double[][] stretched;
    private readonly Cholesky factor = new();
    private readonly double[] whitened;

    private ResponseSurface(IReadOnlyList<Reading> readings, double[][] metric)
    {
        this.readings = readings;
        this.metric = metric;
        stretched = [.. readings.Select(reading => Stretch(reading.Point))];
        for (var index = 0; index < readings.Count; index++)
        {
            var row = new double[index];
            for (var other = 0; other < index; other++)
            {
                row[other] = Variance(index, other) * Correlation(stretched[index], stretched[other]);
            }

            factor.Add(row, Variance(index, index) + Jitter);
        }

        whitened = factor.Solve([.. readings.Select(reading => reading.Score)]);
    }

    /// <summary>Of the scores, as the readings make it likeliest. Equal scores must leave some doubt too.</summary>
    private double Deviation => Math.Sqrt((Cholesky.Dot(whitened, whitened) + Jitter) / whitened.Length);

    /// <summary>The log of the marginal likelihood and the metric's prior, but for a constant.</summary>
    private double Evidence =>
        (-whitened.Length * Math.Log(Deviation))
        - factor.LogDeterminant
        - (MetricPenalty * metric.Sum(row => SquaredDistance(row, UsualRow(row.Length))));

    public static ResponseSurface Fit(IReadOnlyList<Reading> readings)
    {
        var dimensions = readings[0].Point.Length;
        var best = new ResponseSurface(Standardised(readings), [.. Enumerable.Range(1, dimensions).Select(UsualRow)]);
        foreach (var step in MetricSteps)
        {
            for (var row = 0; row < dimensions; row++)
            {
                for (var column = 0; column <= row; column++)
                {
                    best = best.Improved(row, column, step) ?? best.Improved(row, column, -step) ?? best;
                }
            }
        }

        return best;
    }

    /// <summary>It ranks points as their true scores would, on a scale of its own.</summary>
    public double Expected(double[] point) => Cholesky.Dot(Explained(Stretch(point)), whitened);

    /// <summary>
    /// The candidates with the highest upper bounds. Each that is taken lowers the doubt around it, which spreads them
    /// out (GP-BUCB: Desautels, Krause and Burdick 2014).
    /// </summary>
    /// <param name="daring">The deviations that a bound lies above the expected score.</param>
    /// <returns>Their indices.</returns>
    public List<int> MostPromising(IReadOnlyList<double[]> candidates, int count, double daring)
    {
        var open = candidates.Select((point, index) => Consider(index, Stretch(point))).ToList();
        var reach = daring * Deviation;
        List<int> chosen = [];
        while (chosen.Count < count && open.Count > 0)
        {
            var next = open.MaxBy(candidate => candidate.Expected + (reach * Math.Sqrt(candidate.Doubt)))!;
            open.Remove(next);
            chosen.Add(next.Index);
            open = open.ConvertAll(candidate => candidate.After(next));
        }

        return chosen;
    }

    private static double[] UsualRow(int length) => [.. new double[length - 1], UsualSteepness];

    private static List<Reading> Standardised(IReadOnlyList<Reading> readings)
    {
        var top = readings.Max(reading => reading.Score);
        var scores = readings.Select(reading => -Math.Log(1 + ((top - reading.Score) / LinearShortfall))).ToList();
        var mean = scores.Average();
        var spread = Math.Sqrt(scores.Average(score => (score - mean) * (score - mean)));
        return
        [
            .. readings.Zip(scores, (reading, score) => reading with { Score = (score - mean) / (spread + 1e-12) }),
        ];
    }

    private static double SquaredDistance(double[] first, double[] second)
    {
        var sum = 0.0;
        for (var axis = 0; axis < first.Length; axis++)
        {
            sum += (first[axis] - second[axis]) * (first[axis] - second[axis]);
        }

        return sum;
    }

    private static double Correlation(double[] first, double[] second)
    {
        var distance = Math.Sqrt(5 * SquaredDistance(first, second));
        return (1 + distance + (distance * distance / 3)) * Math.Exp(-distance);
    }

    private ResponseSurface? Improved(int row, int column, double step)
    {
        var changed = Array.ConvertAll(metric, values => values.ToArray());
        changed[row][column] += step;
        var other = new ResponseSurface(readings, changed);
        return other.Evidence > Evidence ? other : null;
    }

    private double Variance(int first, int second) =>
        readings[first].IsRough && readings[second].IsRough ? 1 + RoughVariance : 1;

    /// <summary>The metric is lower triangular, and each row ends at the diagonal.</summary>
    private double[] Stretch(double[] point) => Array.ConvertAll(metric, row => Cholesky.Dot(row, point));

    private double[] Explained(double[] place) =>
        factor.Solve(Array.ConvertAll(stretched, other => Correlation(place, other)));

    private Candidate Consider(int index, double[] place)
    {
        var explained = Explained(place);
        return new(index, place, Cholesky.Dot(explained, whitened), explained);
    }

    /// <param name="Explained">Its covariances with the readings and with the candidates taken so far, whitened.</param>
    private sealed record Candidate(int Index, double[] Place, double Expected, double[] Explained)
    {
        /// <summary>Its variance.</summary>
        public double Doubt => Math.Max(0, 1 - Cholesky.Dot(Explained, Explained));

        public Candidate After(Candidate taken)
        {
            var covariance = Correlation(Place, taken.Place) - Cholesky.Dot(Explained, taken.Explained);
            return this with { Explained = [.. Explained, covariance / Math.Sqrt(taken.Doubt + Jitter)] };
        }
    }
}
