namespace Pnp.Restoration;

/// <summary>
/// For MRI, CT and the like, where the prior fills in much that was not recorded. The constants were fitted on chest
/// slices.
/// </summary>
internal static class IndirectDefaults
{
    private static double FirstStrength => Knob.Of("F", 14);
    private static double LeastStrength => Knob.Of("S", 2);
    private static int Iterations => (int)Knob.Of("I", 48);

    /// <summary>The paper's methods have one strength, which must be enough to remove aliasing and streaks.</summary>
    public static double LeastSplittingStrength => Knob.Of("P", 6);

    public static FinalPrior Prior(double noise, double noiseGain)
    {
        var inImage = noise * noiseGain;
        var strength = Math.Max(LeastStrength, Knob.Of("G", 3.2) * Math.Pow(inImage / 2.55, 0.6));

        // The last step would spoil data that are more exact than the denoiser assumes.
        var lastStep = Knob.Of("A", 0.8) * Math.Min(1, Math.Pow(inImage / strength, 2));
        return new(strength, Knob.Of("W", 0.3) * Math.Pow(noise / strength, 2), lastStep);
    }

    /// <summary>Strengths that about halve: a weak denoiser cannot tell coarse streaks from the scene.</summary>
    public static List<Stage> Stages(FinalPrior prior)
    {
        var first = Math.Max(FirstStrength, 3 * prior.DenoiserNoise);
        var count = 1 + (int)Math.Min(5, Math.Round(Math.Log(first / prior.DenoiserNoise, Knob.Of("R", 2))));
        double Factor(int stage) => Math.Pow(first / prior.DenoiserNoise, 1 - (stage / (count - 1.0)));
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(stage => new Stage(Factor(stage) * prior.DenoiserNoise, prior.Weight * Math.Pow(Factor(stage), Knob.Of("E", 0)), Iterations / count)),
        ];
    }
}
