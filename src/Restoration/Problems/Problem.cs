namespace Pnp.Restoration;

/// <summary>One restoration: what was recorded, through what, and how a prediction is held against it.</summary>
/// <param name="Noise">σ on the 0–255 scale, or null to measure it.</param>
internal sealed record Problem(
    Measurement Measurement,
    ImagingOperator Operator,
    double? Noise,
    Raster? Initial = null,
    Raster? Truth = null
)
{
    /// <summary>The data terms to choose from. With none, or if none applies, it is least squares.</summary>
    public IReadOnlyList<DataTerm> DataTerms { get; init; } = [];

    /// <summary>Null to solve the measurement as it is.</summary>
    public Preparation? Preparation { get; init; }

    /// <summary>For an estimated kernel: the noise, on the 0–255 scale, that stands for its error.</summary>
    public double KernelError { get; init; }

    /// <summary>For a simulation: the deviation of all the noise, of which <see cref="Noise"/> may be a part.</summary>
    public double? WholeNoise { get; init; }

    /// <summary>Null to score every pixel where it is.</summary>
    public Scoring? Scoring { get; init; }

    /// <summary>Refuses images that do not fit each other or the operator. It loads nothing onto a device.</summary>
    public void CheckSizes()
    {
        if (Measurement.IsComplex && Operator.RecordsPicture)
        {
            throw new InputException(
                "The input is complex. If it is k-space, give the operator mri. Otherwise save np.abs of it."
            );
        }

        Operator.CheckTakes(DataTerms, hasMask: Measurement.Mask is not null);
        var expected = OperatorMath.Of(Operator).ResultShape(Measurement);
        CheckSize(Initial, "initial", expected);
        CheckSize(Truth, "truth", expected);
        Measurement.CheckMask();
    }

    private static void CheckSize(Raster? image, string role, ImageShape expected)
    {
        // A magnitude serves for a complex image.
        var real = expected with { Channels = expected.Channels == Raster.ComplexChannels ? 1 : expected.Channels };
        if (image is not null && ImageShape.Of(image) != expected && ImageShape.Of(image) != real)
        {
            throw new InputException(
                $"The {role} image is {image.Describe()}, and the result will be {expected.Describe()}. "
                    + "Give one of that size."
            );
        }
    }
}

internal sealed record ImageShape(int Height, int Width, int Channels)
{
    public static ImageShape Of(Raster image) => new(image.Height, image.Width, image.Channels);

    public long Values => (long)Height * Width * Channels;

    public string Describe() => new Raster(Height, Width, Channels, []).Describe();
}
