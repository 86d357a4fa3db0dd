namespace Pnp.Restoration;

/// <summary>The values, on the file's nominal scale, that the solver takes for black and white.</summary>
/// <param name="NoiseWhite">The value that counts as 255 in a noise level that the user gives or is told.</param>
internal sealed record Stretch(double Low, double High, double NoiseWhite)
{
    /// <summary>Turns the user's noise levels into the solver's.</summary>
    public double NoiseGain() => NoiseWhite / (High - Low);

    public double Apply(double value) => (value - Low) / (High - Low);

    public Raster Apply(Raster image) =>
        image with
        {
            Pixels = Array.ConvertAll(image.Pixels, value => (float)Apply(value)),
        };

    public Tensor Undo(Tensor image) => image.mul(High - Low).add_(Low);
}
