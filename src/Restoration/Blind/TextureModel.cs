namespace Pnp.Restoration;

/// <summary>
/// Takes the scene to be a guess plus Gaussian texture of unknown spectrum τ, so that the picture's spectrum is
/// N(K·guess, σ² + τ|K|²), and climbs that likelihood. Unlike least squares it does not draw the kernel towards a dot
/// for what the guess lacks, and it uses the notches that the blur leaves in the texture. Its tensors belong to the
/// dispose scope that it is made in.
/// </summary>
internal sealed class TextureModel
{
    private const int Bands = 16;
    private const double BandsPerLog = 1.5;
    private const double LeastRoughness = 2e-3;

    /// <summary>Shortens the step at frequencies of which the picture says little.</summary>
    private const double Damping = 0.3;

    /// <summary>A regular pattern in the scene is far stronger than Gaussian texture, and must not bend the kernel.</summary>
    private const double MostSurprise = 8;

    /// <summary>The weight on the kernel's squares, which favours an even path.</summary>
    private const double Ridge = 2;

    private readonly Canvas canvas;
    private readonly double variance;
    private readonly double seenRegions;
    private readonly Tensor band;
    private readonly Tensor falloff;
    private readonly Tensor gains;
    private bool isFitted;

    /// <param name="noise">σ on the 0–255 scale.</param>
    public TextureModel(Canvas canvas, double noise)
    {
        this.canvas = canvas;
        variance = Math.Pow(noise / 255, 2);
        seenRegions = canvas.Seen.mean().Value() * canvas.Seen.size(0);
        band = (((canvas.Roughness / LeastRoughness) + 1).log() * BandsPerLog).floor().to(int64).flatten();
        falloff = (canvas.Roughness + 0.05).reciprocal();
        gains = full([Bands], 1e-4f, device: band.device);
    }

    private Tensor Texture => gains.index_select(0, band).view(falloff.shape) * falloff;

    /// <summary>One step of Fisher's scoring, with a little weight on a smooth kernel.</summary>
    public Kernel Improve(Kernel kernel, Tensor guess, double smoothness)
    {
        using var scope = NewDisposeScope();
        double pixels = canvas.Size[0] * canvas.Size[1];
        var transfer = canvas.Transfer(kernel);
        var power = Canvas.Power(transfer);
        var sharp = fft.rfft2(guess);
        var residual = SpectrumOf(canvas.Frame - fft.irfft2(sharp * transfer, canvas.Size), power);
        var residualPower = MeanPower(residual);
        FitTexture(power, residualPower);

        var texture = Texture;
        var weight = (texture * power).add_(variance).reciprocal_();
        var spread = texture * weight * seenRegions;
        var prior = canvas.Roughness.square().mul_(smoothness).add_(Ridge).mul_(canvas.Seen.size(0));
        var surprise = (weight * residualPower).clamp_max_(MostSurprise);
        var fromGuess = (sharp.conj_physical() * residual).sum([0, 1]) * (weight / pixels);
        var slope = (transfer * (spread * (1 - surprise)).add_(prior)).sub_(fromGuess);
        var guessCurvature = Canvas.Power(sharp).sum([0, 1]) * (weight / pixels);
        var textureCurvature = spread * (texture * power * weight).add_(Damping);
        var curvature = guessCurvature + textureCurvature + prior;
        return KernelFit.Solve(curvature, slope, canvas.Size, kernel);
    }

    /// <summary>With what is not seen continued as texture would be.</summary>
    private Tensor SpectrumOf(Tensor miss, Tensor power)
    {
        Deconvolution.GuessUnseen(
            miss.mul_(canvas.Seen),
            1 - canvas.Seen,
            (Texture * power / variance).add_(1),
            steps: 6
        );
        return fft.rfft2(miss);
    }

    private Tensor MeanPower(Tensor spectrum) =>
        Canvas.Power(spectrum).sum([0, 1]) / (canvas.Size[0] * canvas.Size[1] * seenRegions);

    /// <summary>Scales each band of τ by how far its residual exceeds what is expected.</summary>
    private void FitTexture(Tensor power, Tensor residualPower)
    {
        for (var round = 0; round < (isFitted ? 2 : 6); round++)
        {
            using var scope = NewDisposeScope();
            Tensor ByBand(Tensor values) => zeros_like(gains).index_add_(0, band, values.flatten(), 1).add_(1e-9);
            var weight = (Texture * power).add_(variance).reciprocal_();
            var share = power * falloff * weight;
            gains.mul_((ByBand(share * weight * residualPower) / ByBand(share)).clamp_(0.2, 5)).clamp_(1e-9, 1);
        }

        isFitted = true;
    }
}
