namespace Pnp.Restoration;

/// <summary>A sinogram on its device, scaled so that its largest value is 1.</summary>
internal sealed class CtImaging : IndirectImaging
{
    /// <summary>The deviation that one view's noise has after the ramp filter and interpolation, times π.</summary>
    private const double FilteredNoise = 0.65;

    /// <summary>No real object is made of pixels, so its sinogram is never exactly the operator's.</summary>
    private const double LeastNoise = 0.3;

    /// <summary>Lower differences keep more of the object's own detail.</summary>
    private const int HighestOrder = 16;

    /// <summary>The median size of white noise whose deviation is 1.</summary>
    private const double MedianSize = 0.6745;

    private readonly Ct ct;
    private readonly Projection projection;
    private readonly double noise;
    private readonly bool isSigned;

    public CtImaging(Ct ct, Measurement measurement, Device device)
    {
        using var scope = NewDisposeScope();
        this.ct = ct;
        var sinogram = measurement.Values.TakeChannels(0, 1).ToTensor(device);
        var largest = Largest(sinogram);
        projection = Own(new Projection(ct, sinogram.size(2), 1 / largest, device));
        Data = Keep(sinogram / largest);
        noise = NoiseOf(Data.cpu());

        // Attenuation is never negative, but a difference of two scans is.
        isSigned = Data.min().Value() < -(6 * noise) - 0.01;
        NoiseGain = FilteredNoise * largest / Math.Sqrt(ct.Degrees.Length);
    }

    public override LinearOperator Operator => projection;

    public override Tensor Data { get; }

    protected override double NoiseGain { get; }

    /// <summary>1 for a sinogram of zeros.</summary>
    public static double Largest(Tensor sinogram) => sinogram.abs().max().Value() is > 0 and var largest ? largest : 1;

    public override NoiseReading MeasureNoise(Measurement measurement) => new(255 * noise, LeastNoise);

    public override IEnumerable<string> Notes() =>
        isSigned ? ["The sinogram has negative values beyond its noise, so the result may have them too."] : [];

    public override DataFit Constrained(DataFit fit, double priorWeight) =>
        isSigned ? fit : new NonNegativeFit(fit, Operator, Data, priorWeight);

    public override IEnumerable<string> Doubts() =>
        ct.Degrees.Length > 2 && ct.Degrees.Max() - ct.Degrees.Min() <= 2 * Math.PI
            ? ["The angles span under 7°, so they may be radians. Give degrees."]
            : [];

    public override Tensor Result(Tensor unknown) => (isSigned ? unknown : unknown.clamp_min(0)) * projection.Disk;

    protected override Tensor Reconstruct() => projection.Invert(Data);

    /// <summary>By a high difference along the detector. Sparse views differ too much to be compared.</summary>
    private static double NoiseOf(Tensor sinogram)
    {
        var order = (int)Math.Clamp(sinogram.size(2) / 8, 4, HighestOrder);
        if (sinogram.size(2) <= order)
        {
            return 0;
        }

        var sizes = Enumerable.Range(0, order).Aggregate(sinogram, (values, _) => values.diff(dim: 2)).abs();

        // The difference multiplies the variance by the central binomial coefficient.
        var varianceGain = Enumerable.Range(1, order).Aggregate(1.0, (product, at) => product * (order + at) / at);

        // Rays that miss the object are often set to zero, and then hold no noise.
        var noisy = sizes.masked_select(sizes.gt(1e-9));
        return noisy.numel() == 0 ? 0 : noisy.median().Value() / MedianSize / Math.Sqrt(varianceGain);
    }
}
