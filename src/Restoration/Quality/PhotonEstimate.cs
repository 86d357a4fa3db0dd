namespace Pnp.Restoration;

/// <summary>
/// Measures the noise at each brightness, in the finest detail of the flattest blocks, and fits a line.
/// </summary>
internal static class PhotonEstimate
{
    private const int Side = 8;
    private const int MostTones = 12;
    private const int FewestTones = 6;
    private const int FewestBlocksInTone = 30;
    private const int Refits = 3;

    /// <summary>
    /// Frequencies whose indices sum to this or more measure the noise. Lower ones tell the flat blocks.
    /// </summary>
    private const int Finest = 9;

    /// <summary>
    /// Of the variance, from the darkest tone to the brightest. With less, white noise serves as well.
    /// </summary>
    private const double LeastGrowth = 1.5;

    /// <summary>
    /// The line's typical relative miss. Texture, and noise that is clipped at black, follow no line.
    /// </summary>
    private const double MostMiss = 0.15;

    /// <summary>The logarithm of the growth is at least this many misses, or it may be chance.</summary>
    private const double LeastEvidence = 7;

    /// <summary>
    /// On the 0–255 scale. Fainter noise is outweighed by rounding, texture and the error of a kernel.
    /// </summary>
    private const double LeastNoise = 2.5;

    /// <summary>
    /// Photon noise is white: the middle frequencies of flat blocks have little more than the finest.
    /// </summary>
    private const double MostColour = 1.6;

    /// <summary>Null unless the picture clearly has white noise that grows in step with the light.</summary>
    public static NoiseLaw? Find(Measurement measurement)
    {
        var tones = Tones(measurement);
        if (tones.Count < FewestTones)
        {
            return null;
        }

        var law = Line(tones, tone => tone.Variance);
        for (var refit = 0; refit < Refits; refit++)
        {
            var last = law;
            law = Line(tones, tone => Math.Max(last.VarianceAt(tone.Value), tone.Variance / 2));
        }

        var darkest = Math.Max(law.VarianceAt(tones[0].Value), tones[0].Variance / 2);
        var growth = law.VarianceAt(tones[^1].Value) / darkest;
        var miss = Math.Sqrt(tones.Average(tone => Math.Pow((law.VarianceAt(tone.Value) / tone.Variance) - 1, 2)));
        var followsLine = growth >= LeastGrowth && miss <= MostMiss && Math.Log(growth) >= LeastEvidence * miss;
        var isWhite = tones.Average(tone => tone.MiddlePower / tone.Variance) <= MostColour;
        var matters = 255 * Math.Sqrt(tones.Average(tone => tone.Variance)) >= LeastNoise;
        var isInRange = 1 / law.Slope is >= Photons.FewestAtWhite and <= Photons.MostAtWhite;
        return followsLine && isWhite && matters && isInRange ? law : null;
    }

    /// <summary>The law of this slope that fits best, or null if the picture is too small to tell.</summary>
    public static NoiseLaw? WithSlope(Measurement measurement, double slope)
    {
        var tones = Tones(measurement);
        return tones.Count == 0
            ? null
            : new(slope, Mean(tones, tone => tone.Variance - (slope * tone.Value), tone => tone.Variance));
    }

    /// <summary>By least squares.</summary>
    /// <param name="error">In proportion to the error of a tone's variance.</param>
    private static NoiseLaw Line(List<Tone> tones, Func<Tone, double> error)
    {
        var value = Mean(tones, tone => tone.Value, error);
        var variance = Mean(tones, tone => tone.Variance, error);
        var slope =
            Mean(tones, tone => (tone.Value - value) * (tone.Variance - variance), error)
            / Mean(tones, tone => Math.Pow(tone.Value - value, 2), error);
        return new(slope, variance - (slope * value));
    }

    private static double Mean(List<Tone> tones, Func<Tone, double> of, Func<Tone, double> error) =>
        tones.Sum(tone => of(tone) / Math.Pow(error(tone), 2)) / tones.Sum(tone => 1 / Math.Pow(error(tone), 2));

    /// <summary>From dark to bright, each the mean of the flatter half of an equal share of the blocks.</summary>
    private static List<Tone> Tones(Measurement measurement)
    {
        var blocks = Blocks(measurement).Where(block => block.Variance > 1e-14).OrderBy(block => block.Value).ToList();
        var count = Math.Min(MostTones, blocks.Count / FewestBlocksInTone);
        List<Tone> tones = [];
        for (var index = 0; index < count; index++)
        {
            var alike = blocks.GetRange(index * (blocks.Count / count), blocks.Count / count);
            var flat = alike.OrderBy(block => block.CoarsePower).Take(alike.Count / 2).ToList();
            tones.Add(
                new(
                    flat.Average(block => block.Value),
                    flat.Average(block => block.Variance),
                    flat.Average(block => block.MiddlePower),
                    flat.Average(block => block.CoarsePower)
                )
            );
        }

        return tones;
    }

    private static List<Tone> Blocks(Measurement measurement)
    {
        using var scope = NewDisposeScope();
        var spectra = BlockSpectra.Of(measurement, Side);
        if (spectra.Count == 0)
        {
            return [];
        }

        var means = spectra.Means.ToData().Values;
        var fine = spectra.PowerAt((down, across) => down + across >= Finest).ToData().Values;
        var middle = spectra.PowerAt((down, across) => down + across is Finest - 2 or Finest - 3).ToData().Values;
        var coarse = spectra.PowerAt((down, across) => down + across is > 1 and < Finest - 3).ToData().Values;
        return [.. means.Select((mean, at) => new Tone(mean, fine[at], middle[at], coarse[at]))];
    }

    /// <summary>One channel of a block, or the mean of several.</summary>
    private sealed record Tone(double Value, double Variance, double MiddlePower, double CoarsePower);
}
