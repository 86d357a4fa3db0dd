namespace Pnp.Restoration;

/// <summary>
/// The power in the regions' slopes at each frequency. A scene's is nearly even, so the ripples in it are the blur's.
/// Its tensors are on the CPU.
/// </summary>
internal sealed class Periodogram : TensorOwner
{
    /// <summary>About how far the mean logarithm of the powers, which scatter, lies under the logarithm of their mean.</summary>
    public const double LogBias = 0.5;

    /// <summary>The share of each side over which the picture fades out, so that its border leaves no trace.</summary>
    private const double Fade = 0.12;

    /// <summary>Likewise, the pixels over which it fades round those that do not count.</summary>
    private const int HoleFade = 6;

    /// <summary>Above this many cycles a pixel, a blurred picture holds little but noise.</summary>
    private const double NoiseFrequency = 0.4;

    public Periodogram(Regions regions)
    {
        using var scope = NewDisposeScope();
        var light = regions.Light.cpu();
        Down = Keep(fft.fftfreq(light.size(2)).view(-1, 1));
        Across = Keep(fft.fftfreq(light.size(3)).view(1, -1));
        var roughness = Deconvolution.Laplacian(Down, Across).add_(1e-6);

        // The window is put on the curvature, since the picture's own low frequencies would leak over all the rest.
        var curvature = Canvas.Down(Canvas.Down(light)).roll(1, 2) + Canvas.Across(Canvas.Across(light)).roll(1, 3);
        var spectra = fft.fft2(curvature * Window(regions.Usable.cpu()), norm: FFTNormType.Ortho);
        Power = Keep((Canvas.Power(spectra).mean([0, 1]) / roughness).add_(1e-20));

        // One region's power at a frequency is exponential, with a median of ln 2 times its mean.
        var median = (Power / roughness).masked_select(hypot(Down, Across).gt(NoiseFrequency)).median();
        Noise = Keep(roughness * (median / (1 - ((1 - Math.Log(2)) / light.size(0)))));
    }

    /// <summary>Each row's frequency, in cycles a pixel.</summary>
    public Tensor Down { get; }

    /// <summary>Each column's.</summary>
    public Tensor Across { get; }

    /// <summary>In the layout of <c>fft2</c>.</summary>
    public Tensor Power { get; }

    /// <summary>The part of <see cref="Power"/> that noise explains.</summary>
    public Tensor Noise { get; }

    /// <summary>The logarithm of the ripples that show, once noise has filled their notches.</summary>
    /// <param name="ripples">The blur's power over its trend.</param>
    /// <param name="noiseShare">The noise's power over the picture's trend.</param>
    public static Tensor Filled(Tensor ripples, Tensor noiseShare)
    {
        var signal = Signal(noiseShare);
        return ((signal * ripples) + (1 - signal)).log();
    }

    /// <summary>The share of the power that is not noise.</summary>
    public static Tensor Signal(Tensor noiseShare) => (1 - noiseShare).clamp(0.02, 1);

    private static Tensor Window(Tensor usable)
    {
        static Tensor Taper(long length)
        {
            var fromEnd = minimum(arange(length, dtype: float32), arange(length, dtype: float32).flip(0));
            return (fromEnd / (Fade * length)).clamp_max(1).mul(Math.PI / 2).sin().square();
        }

        const int Side = (2 * HoleFade) + 1;
        var holes = nn.functional.avg_pool2d(1 - usable, [Side, 1], [1, 1], [HoleFade, 0]);
        holes = nn.functional.avg_pool2d(holes, [1, Side], [1, 1], [0, HoleFade]);
        var clear = (1 - (2 * holes)).clamp_min(0).square() * usable;
        return clear * Taper(usable.size(2)).view(-1, 1) * Taper(usable.size(3));
    }
}
