namespace Pnp.Restoration;

/// <summary>White for a measurement that is no picture. Black is 0, since only a factor passes through any operator.</summary>
internal static class IndirectRange
{
    /// <summary>Between these peaks an image is near enough to the range that the prior knows.</summary>
    private const double LeastPeak = 0.5;
    private const double MostPeak = 1.6;

    public static Stretch? Choose(Problem problem, Preparation asked)
    {
        var math = OperatorMath.Of(problem.Operator);
        if (asked.Range is { } range)
        {
            if (range.Low != 0)
            {
                throw new InputException($"Black is 0 for this operator. Give the range as 0:{range.High:G6}.");
            }

            var given = range.High / problem.Measurement.Levels.White;
            return new(0, given, NoiseWhite: problem.Measurement.IsSimulated && !math.IsNoiseOfData ? 1 : given);
        }

        var peak = asked.Ranging == Detection.None ? 1 : math.Peak(problem.Measurement);
        return peak is 0 or (>= LeastPeak and <= MostPeak)
            ? null
            : new(0, peak, NoiseWhite: math.IsNoiseOfData ? peak : 1);
    }
}
