namespace Pnp.Reports;

/// <summary>The scores of two rows that restored the same problem.</summary>
internal sealed record ScorePair(string Image, double A, double B);

internal sealed record Interval(double Low, double High);

/// <summary>
/// B's mean score less A's. The rows of one image are not independent, so they are averaged first, and each image
/// counts once.
/// </summary>
/// <param name="Interval">Student's, at 95%. Null for a single image.</param>
internal sealed record Difference(int Rows, int Images, double A, double B, double Mean, Interval? Interval)
{
    private const double Confidence = 0.95;

    public static Difference Of(IReadOnlyList<ScorePair> pairs)
    {
        var images = pairs
            .GroupBy(pair => pair.Image)
            .Select(rows => new ScorePair(rows.Key, rows.Average(row => row.A), rows.Average(row => row.B)))
            .ToList();
        var changes = new Sample(images.Select(image => image.B - image.A));
        var mean = changes.Values.Average();
        Interval? interval = null;
        if (changes.Deviation is { } deviation)
        {
            var reach = StudentT.Bound(Confidence, images.Count - 1) * deviation / Math.Sqrt(images.Count);
            interval = new(mean - reach, mean + reach);
        }

        return new(
            pairs.Count,
            images.Count,
            images.Average(image => image.A),
            images.Average(image => image.B),
            mean,
            interval
        );
    }
}
