namespace Pnp.Restoration;

/// <summary>What training has added to one stage's rule.</summary>
/// <param name="Noise">A factor on s.</param>
/// <param name="Weight">A factor on ρ.</param>
/// <param name="Step">A term on the momentum of a half-quadratic step, or on the last step α.</param>
internal sealed record Correction(double Noise, double Weight, double Step);

/// <summary>
/// A model's learned corrections to the rules of gs-lbfgs, for each half-quadratic step and for the final prior. Each is
/// linear in a few traits of the problem, and a factor is so in its logarithm.
/// </summary>
internal sealed class StageCorrections(IReadOnlyList<float> slopes)
{
    public const string Name = ModelWeights.Corrections;

    public const int Count = (GsLbfgsDefaults.StartSteps + 1) * Quantities * TraitCount;

    private const int Quantities = 3;
    private const int TraitCount = 6;
    private const double LargestLogFactor = 3;

    /// <summary>It keeps α positive, and the momentum under 1.</summary>
    private const double LargestTerm = 0.55;

    public static StageCorrections None { get; } = new(new float[Count]);

    public static StageCorrections Of(ModelWeights weights) =>
        weights.Tensors.GetValueOrDefault(Name) switch
        {
            null => None,
            { Shape: [Count] } learned => new(learned.Values),
            _ => throw LayerFactory.Foreign($"'{Name}' is not a list of {Count} numbers"),
        };

    public Correction OfStart(int step, Setting setting)
    {
        var traits = Traits(setting);
        double Sum(int quantity, double largest)
        {
            var first = ((step * Quantities) + quantity) * TraitCount;
            return Math.Clamp(traits.Select((trait, at) => trait * slopes[first + at]).Sum(), -largest, largest);
        }

        return new(Math.Exp(Sum(0, LargestLogFactor)), Math.Exp(Sum(1, LargestLogFactor)), Sum(2, LargestTerm));
    }

    /// <summary>A camera takes none: training sees few, and what it learned for them was no gain.</summary>
    public Correction OfFinalPrior(Setting setting) =>
        setting.StartsGently ? new(Noise: 1, Weight: 1, Step: 0) : OfStart(GsLbfgsDefaults.StartSteps, setting);

    public StageCorrections Changed(int index, float change) =>
        new([.. slopes.Select((slope, at) => at == index ? slope + change : slope)]);

    /// <summary>Each is held within what training has seen.</summary>
    private static double[] Traits(Setting setting) =>
        [
            1,
            Math.Log(Math.Clamp(setting.Noise, 0.5, 25) / 5),
            Math.Log(Math.Clamp(setting.NoiseGain, 0.03, 1) / 0.18),
            Math.Log(Math.Min(setting.Scale, 4)),
            setting.IsPartlySeen ? 1 : 0,
            setting.HasUsualPrior ? 0 : 1,
        ];
}
