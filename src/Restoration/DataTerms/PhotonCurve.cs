namespace Pnp.Restoration;

/// <summary>
/// A square root of the light, in which photon noise has one size at every brightness (Anscombe 1948). It takes black
/// to 0 and white to 1, and below black it goes on in a straight line.
/// </summary>
internal sealed class PhotonCurve
{
    /// <summary>In photons. With the quarter by which a root's mean falls short, it makes Anscombe's 3/8.</summary>
    private const double Cushion = 1.0 / 8;

    /// <summary>
    /// The share of the mean light that is added under the root, which straightens the curve. The prior knows scenes
    /// best as they are, so a blurred picture, whose data term weighs the noise, keeps less of the root.
    /// </summary>
    private const double BlurredSoftening = 1;
    private const double SharpSoftening = 0.05;

    private readonly double black;
    private readonly double slopeAtBlack;
    private readonly double bend;

    public PhotonCurve(NoiseLaw law, PhotonScene scene)
    {
        black = Math.Clamp(law.Silence, 0, 0.99);
        var light = Math.Max(scene.Mean - black, law.Slope);
        var softening = light * (scene.IsBlurred ? BlurredSoftening : SharpSoftening);
        var offset = (Cushion * law.Slope) + softening - Math.Min(law.Silence, black);
        var rootAtBlack = Math.Sqrt(black + offset);
        var span = (1 - black) / (Math.Sqrt(1 + offset) + rootAtBlack);
        slopeAtBlack = 2 * span * rootAtBlack;
        bend = span * span;
        var variance = law.VarianceAt(Math.Max(black, law.Silence) + light);
        Noise = Math.Sqrt(variance / ((slopeAtBlack * slopeAtBlack) + (4 * bend * light)));
    }

    /// <summary>The deviation of the noise in encoded values at the mean light, on the 0–1 scale.</summary>
    public double Noise { get; }

    /// <summary>Training differentiates this, so it changes nothing in place.</summary>
    public Tensor Decode(Tensor value)
    {
        using var scope = NewDisposeScope();
        var above = value.clamp_min(0);
        return (value * slopeAtBlack).addcmul(above, above, bend).add(black).MoveToOuterDisposeScope();
    }

    public Tensor Encode(Tensor light)
    {
        using var scope = NewDisposeScope();
        var lit = light - black;
        var slope = lit.clamp_min(0).mul_(4 * bend).add_(slopeAtBlack * slopeAtBlack).sqrt_();
        return lit.mul_(2).div_(slope.add_(slopeAtBlack)).MoveToOuterDisposeScope();
    }

    /// <summary>The derivative of <see cref="Decode"/>.</summary>
    public Tensor Slope(Tensor value) => value.clamp_min(0).mul_(2 * bend).add_(slopeAtBlack);
}
