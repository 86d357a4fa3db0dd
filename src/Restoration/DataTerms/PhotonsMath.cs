namespace Pnp.Restoration;

/// <summary>
/// Photon noise with read noise. The unknown is the light through a <see cref="PhotonCurve"/>, so that one strength of
/// the prior smooths the bright parts, where the noise is, more than the dark.
/// </summary>
internal sealed class PhotonsMath(Photons photons) : DataTermMath
{
    /// <summary>A count's root is on average that of this many photons fewer.</summary>
    private const double RootShortfall = 0.25;

    /// <summary>Weighted data need a finer and lighter prior than least squares. Fitted on BSDS400.</summary>
    private static readonly PriorShares Shares = new(DenoiserNoise: 0.85, Weight: 0.85);

    public override int WorkingImages => 5;

    private double PerPhoton => 1 / photons.AtWhite!.Value;

    /// <summary>A record that no plan has resolved stands for an ordinary picture.</summary>
    private PhotonScene Scene => photons.Scene ?? new(Black: 0, Mean: 0.5, IsBlurred: true);

    public override DataTerm? Resolve(Problem problem, bool mixesLight)
    {
        var measurement = problem.Measurement;
        if (photons.AtWhite is not null)
        {
            var measured = problem.Noise is null ? PhotonEstimate.WithSlope(measurement, PerPhoton) : null;
            var black = measured is null ? 0 : Black(measured, readNoise: null);
            return photons with { Scene = new(black, Mean(measurement), mixesLight) };
        }

        // A user's level with no count is that of all the noise. A camera's curve and compression undo the law.
        var isNoiseStated = problem.Noise is not null && !measurement.IsSimulated;
        var isProcessed = measurement.IsPhotograph || measurement.CompressionNoise > 0;
        if (photons.Detection == Detection.None || isNoiseStated || isProcessed)
        {
            return null;
        }

        return PhotonEstimate.Find(measurement) is { } law
            ? photons with
            {
                AtWhite = 1 / law.Slope,
                Scene = new(Black(law, problem.Noise), Mean(measurement), mixesLight),
            }
            : null;
    }

    public override IEnumerable<string> Notes()
    {
        yield return $"The noise was taken as that of {photons.AtWhite:0.#} photons at white, and the noise level as "
            + "the read noise. To turn that off, give photons none.";
    }

    /// <summary>The read noise: what the picture has beyond the noise of its photons.</summary>
    public override NoiseReading MeasureNoise(Measurement measurement, Imaging imaging)
    {
        var atBlack = PhotonEstimate.WithSlope(measurement, PerPhoton)?.VarianceAt(Scene.Black) ?? 0;
        return new(255 * Math.Sqrt(Math.Max(0, atBlack)), imaging.MeasureNoise(measurement).LeastAssumed);
    }

    public override double NoiseOfUnknown(double noise) => 255 * Curve(noise).Noise;

    public override Setting Adapt(Setting setting) => setting.IsDenoising ? setting : setting with { Shares = Shares };

    public override DataFit Fit(LinearOperator degradation, Tensor observed, double noise)
    {
        var curve = Curve(noise);
        if (degradation is not Identity)
        {
            return new PhotonFit(degradation, observed, Law(noise), curve);
        }

        using var lifted = observed + (RootShortfall * PerPhoton);
        return new EncodedFit(degradation, curve.Encode(lifted), curve);
    }

    public override Tensor Present(Tensor result, double noise) => Curve(noise).Decode(result);

    public override Tensor Record(Exposure exposure, double noise, SeededRandom random)
    {
        var light = exposure.Operator.Forward(exposure.Scene).ToData();
        float[] counted = [.. light.Values.Select(value => (float)(PerPhoton * random.Poisson(value / PerPhoton)))];
        return WithNoise(new TensorData(light.Shape, counted).ToTensor(CPU), noise, random);
    }

    public override double RecordedNoise(Raster recorded, double noise) =>
        255 * Math.Sqrt(Math.Max(0, Law(noise).VarianceAt(recorded.Pixels.Average())));

    /// <summary>
    /// Where the variance is the read noise's. If that is not known, only a pedestal moves it from 0.
    /// </summary>
    private static double Black(NoiseLaw law, double? readNoise) =>
        readNoise is { } level ? law.Silence + (Math.Pow(level / 255, 2) / law.Slope) : Math.Max(0, law.Silence);

    private static double Mean(Measurement measurement)
    {
        var (_, _, channels, pixels) = measurement.Values;
        return pixels.Where((_, at) => measurement.Mask?.Pixels[at / channels] != 0).Average();
    }

    private NoiseLaw Law(double noise) => new(PerPhoton, Math.Pow(noise / 255, 2) - (PerPhoton * Scene.Black));

    private PhotonCurve Curve(double noise) => new(Law(noise), Scene);

    /// <summary>
    /// With no operator the encoded values are the unknown in white noise, which the denoiser removes.
    /// </summary>
    private sealed class EncodedFit : DataFit
    {
        private readonly PhotonCurve curve;

        public EncodedFit(LinearOperator identity, Tensor encoded, PhotonCurve curve)
            : base(identity, encoded)
        {
            this.curve = curve;
            Keep(encoded);
        }

        public override Tensor Unknown(Tensor picture) => curve.Encode(picture);
    }
}
