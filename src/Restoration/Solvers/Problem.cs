namespace Pnp.Restoration;

/// <summary>One restoration: what was observed and how, with σ on the 0–255 scale (null to estimate it).</summary>
internal sealed record Problem(
    Raster Observed,
    Degradation Degradation,
    double? Noise,
    Raster? Initial = null,
    Raster? Truth = null
)
{
    /// <summary>One channel of the observation's size: 1 where a pixel is observed, and 0 where it is to be filled in.</summary>
    public Raster? Mask { get; init; }

    /// <summary>What lossy compression has left, below which an estimate of the noise must not go.</summary>
    public double CompressionNoise { get; init; }

    /// <summary>Whether we added the noise ourselves, so that its level is beyond doubt.</summary>
    public bool IsSimulated { get; private init; }

    /// <summary>The paper's protocol: degrade in floating point, with no clipping or rounding. It runs on the CPU on every silo.</summary>
    public static Problem Simulate(Raster clean, Degradation degradation, double noise, SeededRandom random)
    {
        using var scope = NewDisposeScope();
        var (kernel, scale, boundary) = degradation;
        var (top, left) =
            boundary == Boundary.Open ? (degradation.Reach(kernel.Height), degradation.Reach(kernel.Width)) : (0, 0);
        var (height, width) = (clean.Height / scale, clean.Width / scale);
        if (height <= 2 * top || width <= 2 * left)
        {
            throw new InputException(
                $"The image ({clean.Describe()}) is too small for this kernel and scale. Use a larger image or crop."
            );
        }

        var whole = clean.Crop(0, 0, height * scale, width * scale);
        using var circular = (degradation with { Boundary = Boundary.Circular }).Operator(height, width, CPU);
        var blurred = new Margins(top, top, left, left).Remove(circular.Forward(whole.ToTensor(CPU)));
        var observed = blurred.add(random.Normal(blurred.shape, CPU), noise / 255).ToRaster();
        return new(
            observed,
            degradation,
            noise,
            Truth: whole.Crop(top * scale, left * scale, observed.Height * scale, observed.Width * scale)
        )
        {
            IsSimulated = true,
        };
    }

    /// <summary>With this share of the pixels unobserved, at random.</summary>
    public Problem Dropping(double share, SeededRandom random) =>
        this with
        {
            Mask = new(
                Observed.Height,
                Observed.Width,
                1,
                [
                    .. Enumerable
                        .Range(0, Observed.Height * Observed.Width)
                        .Select(_ => random.Uniform() < share ? 0f : 1),
                ]
            ),
        };

    public void CheckSizes()
    {
        Degradation.CheckFits(Observed.Height, Observed.Width);
        var expected = Observed with
        {
            Height = Observed.Height * Degradation.Scale,
            Width = Observed.Width * Degradation.Scale,
        };
        foreach (var (image, role) in new[] { (Initial, "initial"), (Truth, "truth") })
        {
            if (
                image is not null
                && (image.Height, image.Width, image.Channels) != (expected.Height, expected.Width, expected.Channels)
            )
            {
                throw new InputException(
                    $"The {role} image is {image.Describe()}, and the result will be {expected.Describe()}. Give one of that size."
                );
            }
        }

        if (Mask is not null && (Mask.Height, Mask.Width) != (Observed.Height, Observed.Width))
        {
            throw new InputException(
                $"The mask is {Mask.Width}×{Mask.Height}, and the observed image {Observed.Width}×{Observed.Height}. Give a mask of that size."
            );
        }

        if (Mask?.Pixels.AsSpan().ContainsAnyExcept(0) == false)
        {
            throw new InputException(
                "The mask is all zero, so nothing is observed. Make it white where the image is good, and black where it is to be filled in."
            );
        }
    }
}
