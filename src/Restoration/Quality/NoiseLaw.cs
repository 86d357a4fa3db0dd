namespace Pnp.Restoration;

/// <summary>variance = slope·value + intercept, on the 0–1 scale. The slope is the value of one photon.</summary>
internal sealed record NoiseLaw(double Slope, double Intercept)
{
    /// <summary>The value at which the variance would be 0.</summary>
    public double Silence => -Intercept / Slope;

    public double VarianceAt(double value) => (Slope * value) + Intercept;
}
