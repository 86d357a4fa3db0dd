namespace Pnp.Restoration;

/// <summary>
/// What is left of the picture's log spectrum without its smooth trend, which may be the scene's. It judges a kernel
/// where there are no edges to.
/// </summary>
internal sealed class Ripples : TensorOwner
{
    /// <summary>The trend is what lags of about this many pixels make.</summary>
    private const double TrendLag = 3;

    /// <summary>A notch keeps this share of the power around it.</summary>
    private const double NotchFloor = 0.1;

    /// <summary>In cycles a pixel. A rough kernel is not exact above it.</summary>
    private const double HighestFrequency = 0.25;

    private readonly Periodogram spectrum;
    private readonly Tensor trendLags;
    private readonly Tensor seen;
    private readonly Tensor noiseShare;
    private readonly Tensor trust;

    public Ripples(Periodogram spectrum)
    {
        using var scope = NewDisposeScope();
        this.spectrum = spectrum;
        var lags = hypot(spectrum.Down * spectrum.Power.size(0), spectrum.Across * spectrum.Power.size(1));
        trendLags = Keep((lags / TrendLag).square().mul(-0.5).exp().narrow(1, 0, (lags.size(1) / 2) + 1));
        var trend = Trend(spectrum.Power.log());
        seen = Keep(spectrum.Power.log() - trend);
        noiseShare = Keep(spectrum.Noise / (trend + Periodogram.LogBias).exp());
        var frequency = hypot(spectrum.Down, spectrum.Across);
        trust = Keep(
            Periodogram.Signal(noiseShare) * frequency.gt(0.01) * frequency.lt(HighestFrequency) / (frequency + 0.05)
        );
        trust.div_(trust.sum());
    }

    /// <summary>The variance of the ripples that the kernel's own explain. It is 0 for a dot, and less for a wrong kernel.</summary>
    /// <param name="ratio">The kernel's pixels for each of the picture's.</param>
    public double Explained(Kernel kernel, double ratio)
    {
        using var scope = NewDisposeScope();
        Tensor Waves(Tensor frequencies, int side) =>
            polar(ones(1), frequencies.reshape(-1, 1) * arange(side) * (2 * Math.PI / ratio));

        var weights = tensor(kernel.Weights, [kernel.Height, kernel.Width]).to(float32).to(complex64);
        var transfer = Waves(spectrum.Down, kernel.Height).mm(weights).mm(Waves(spectrum.Across, kernel.Width).t());
        var gain = Canvas.Power(transfer);
        var relative = ((gain / Trend(gain).clamp_min(1e-8)) + NotchFloor) / (1 + NotchFloor);
        var expected = Periodogram.Filled(relative, noiseShare);
        expected.sub_(Trend(expected));
        return (trust * expected).Dot((2 * seen) - expected).Value();
    }

    private Tensor Trend(Tensor values) => fft.irfft2(fft.rfft2(values).mul_(trendLags), values.shape);
}
