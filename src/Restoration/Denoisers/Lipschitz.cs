namespace Pnp.Restoration;

/// <summary>
/// Estimates the Lipschitz constant of ∇g_σ near one image. The true constant, over all images, is at least as large.
/// </summary>
internal static class Lipschitz
{
    private const int Steps = 30;
    private const int ProbeSide = 96;
    private const int Leaves = 200;

    /// <summary>The largest change to a pixel in a finite difference, as a share of σ_d.</summary>
    private const double Nudge = 0.05;

    /// <summary>
    /// The spectral norm of ∇²g_σ at the image plus noise of level σ_d (0–255), by power iteration on central
    /// differences.
    /// </summary>
    public static double Estimate(IDenoiser denoiser, Raster clean, double denoiserNoise, Device device)
    {
        using var scope = NewDisposeScope();
        var random = new SeededRandom(0);
        var image = clean.ToTensor(device);
        var point = image.add(random.Normal(image.shape, device), denoiserNoise / 255);
        Tensor Gradient(Tensor at) => at - denoiser.Denoise(at, new(1, denoiserNoise)).Image;

        var direction = random.Normal(image.shape, device);
        var estimate = 0.0;
        for (var step = 0; step < Steps; step++)
        {
            var largest = direction.abs().max().Value();
            if (largest is not > 0)
            {
                break;
            }

            using var inner = NewDisposeScope();
            var nudge = direction * (Nudge * denoiserNoise / 255 / largest);
            direction.copy_((Gradient(point + nudge) - Gradient(point - nudge)) / 2);
            estimate = Math.Sqrt(direction.SquaredNorm().Value() / nudge.SquaredNorm().Value());
        }

        return estimate;
    }

    /// <summary>
    /// A "dead leaves" picture: overlapping disks of all sizes, whose edges and flat areas resemble a photograph's.
    /// </summary>
    public static Raster Probe()
    {
        var random = new SeededRandom(0);
        var pixels = new float[ProbeSide * ProbeSide * 3];
        for (var leaf = 0; leaf < Leaves; leaf++)
        {
            var x = random.Uniform(0, ProbeSide);
            var y = random.Uniform(0, ProbeSide);
            // The first leaf is the background.
            var radius = leaf == 0 ? 2 * ProbeSide : random.LogUniform(1.5, 30);
            var grey = random.Uniform(0.15, 0.85);
            double[] colour = [.. Enumerable.Range(0, 3).Select(_ => grey + random.Uniform(-0.1, 0.1))];
            for (var at = 0; at < pixels.Length; at++)
            {
                var (row, column) = Math.DivRem(at / 3, ProbeSide);
                var cover = Math.Clamp(radius - double.Hypot(column - x, row - y), 0, 1);
                pixels[at] = (float)double.Lerp(pixels[at], colour[at % 3], cover);
            }
        }

        return new(ProbeSide, ProbeSide, 3, pixels);
    }
}
