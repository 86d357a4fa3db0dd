namespace Pnp.Restoration;

/// <summary>A blurred picture on its device. With an open boundary the unknown has margins that the result lacks.</summary>
internal sealed class BlurImaging : Imaging
{
    /// <summary>In pixels. A shake's weight is rightly a little off its centre.</summary>
    private const double DoubtfulOffset = 3;

    private readonly Blur blur;
    private readonly Margins margins;
    private readonly Tensor? seen;
    private readonly int channels;
    private readonly Deconvolution inverse;

    public BlurImaging(Blur blur, Measurement measurement, Device device)
    {
        using var scope = NewDisposeScope();
        var values = measurement.Values;
        var math = new BlurMath(blur);
        this.blur = blur;
        channels = values.Channels;
        margins = math.Margins(values.Height, values.Width);
        try
        {
            seen = measurement.Mask is null ? null : Keep(measurement.Mask.ToTensor(device));
            var whole = math.Operator(values.Height, values.Width, device);
            Operator = Own(seen is null ? whole : new Masked(whole, seen));

            // A grey picture in a colour file is solved as grey, so that it cannot gain a tint.
            var data = (values.HasEqualChannels() ? values.TakeChannels(0, 1) : values).ToTensor(device);
            if (seen is not null)
            {
                data.mul_(seen);
            }

            Data = Keep(data);
            inverse = new(whole is OpenBoundary open ? open.Whole : whole, blur.Scale, margins, Data, seen);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public override LinearOperator Operator { get; }

    public override Tensor Data { get; }

    public override long Size => Data.numel() * blur.Scale * blur.Scale;

    public override bool AmplifiesNoise => blur.Kernel.Weights.Length > 1;

    public override bool MixesLight => AmplifiesNoise;

    public override Kernel? StopbandKernel => AmplifiesNoise && blur.Scale == 1 ? blur.Kernel : null;

    public override Setting Describe(double noise)
    {
        using var scope = NewDisposeScope();
        var seenShare = seen is null ? 1 : seen.count_nonzero().Value() / seen.numel();
        var noiseGain = blur.Kernel.Norm() * Math.Sqrt(seenShare) / blur.Scale;
        return new(noise, blur.Scale, Operator.SquaredNorm, IsDenoising: blur.IsIdentity && seen is null, noiseGain)
        {
            IsPartlySeen = seen is not null || margins != Margins.None,
        };
    }

    public override NoiseReading MeasureNoise(Measurement measurement) => NoiseEstimate.Of(measurement, blur);

    public override IEnumerable<string> Doubts()
    {
        var kernel = blur.Kernel;
        if (kernel.Offset() > Math.Max(DoubtfulOffset, Math.Max(kernel.Height, kernel.Width) / 4.0))
        {
            yield return $"The kernel's weight lies {kernel.Offset():0} pixels from its centre, "
                + "which shifts the result by as much. Centre it, if that is not meant.";
        }
    }

    public override Tensor Input() => Bicubic.Enlarge(Data, blur.Scale).expand(-1, channels, -1, -1);

    public override Tensor Start(Raster? initial)
    {
        using var scope = NewDisposeScope();
        var image = initial?.ToTensor(Data.device) ?? Bicubic.Enlarge(Filled(), blur.Scale);
        if (image.size(1) != Data.size(1))
        {
            image = image.mean([1], keepdim: true);
        }

        return margins.Times(blur.Scale).Add(image, PaddingModes.Replicate).MoveToOuterDisposeScope();
    }

    public override Tensor FilteredStart(double noise) => inverse.Smoothest(noise);

    public override Tensor SmoothStart() => Bicubic.Enlarge(inverse.Filled(), blur.Scale);

    public override Tensor DataStep(Tensor z, double pull) => inverse.Nearest(z, pull);

    public override Preconditioner Preconditioner(double shift, Tensor? ignored) =>
        inverse.Preconditioner(shift, ignored);

    public override Tensor Result(Tensor unknown) =>
        margins.Times(blur.Scale).Remove(unknown).expand(-1, channels, -1, -1);

    private Tensor Filled() => seen is null ? Data : HoleFilling.Fill(Data, seen);
}
