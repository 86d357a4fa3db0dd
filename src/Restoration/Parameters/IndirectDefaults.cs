namespace Pnp.Restoration;

/// <summary>
/// For MRI, CT and the like, where the prior fills in much that was not recorded. The constants were fitted on chest
/// slices.
/// </summary>
internal static class IndirectDefaults
{
    /// <summary>The paper's methods have one strength, which must be enough to remove aliasing and streaks.</summary>
    public const double LeastSplittingStrength = 6;

    private const double FirstStrength = 14;
    private const double LeastStrength = 2;
    private const double Weight = 0.3;
    private const int Iterations = 48;
    private const int MostStages = 6;

    public static FinalPrior Prior(double noise, double noiseGain)
    {
        var inImage = noise * noiseGain;
        var strength = Math.Max(LeastStrength, 2.6 * Math.Pow(inImage / 2.55, 0.6));

        // The last step would spoil data that are more exact than the denoiser assumes.
        var lastStep = 0.8 * Math.Min(1, Math.Pow(inImage / strength, 2));
        return new(strength, Weight * Math.Pow(noise / strength, 2), lastStep);
    }

    /// <summary>Strengths that about halve: a weak denoiser cannot tell coarse streaks from the scene.</summary>
    public static List<Stage> Stages(FinalPrior prior)
    {
        var fall = Math.Max(FirstStrength / prior.DenoiserNoise, 3);
        var count = Math.Min(MostStages, 1 + (int)Math.Round(Math.Log2(fall)));
        double Strength(int stage) => prior.DenoiserNoise * Math.Pow(fall, 1 - (stage / (count - 1.0)));
        return
        [
            .. Enumerable.Range(0, count).Select(stage => new Stage(Strength(stage), prior.Weight, Iterations / count)),
        ];
    }
}
