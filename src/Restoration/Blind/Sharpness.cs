namespace Pnp.Restoration;

/// <summary>Measures of how blurred a picture is, which need no truth.</summary>
internal static class Sharpness
{
    /// <summary>The share of the pixels that stand for a picture's steepest edges.</summary>
    private const double SteepestShare = 3e-4;

    private const int Span = 5;

    /// <summary>The rise that noise alone gives that share of the pixels, in deviations.</summary>
    private const double NoisePeak = 4.5;

    private static readonly (int Down, int Across)[] Directions = [(0, 1), (1, 0), (1, 1), (1, -1)];

    /// <summary>
    /// How much of its rise the steepest edges make in one pixel, in the direction in which that is least. It is near 1 if
    /// anything is in focus, and a shake lowers it along its path.
    /// </summary>
    /// <param name="noise">σ on the 0–255 scale.</param>
    public static double Steepness(Regions regions, double noise)
    {
        var ofNoise = NoisePeak * noise / 255;
        double OfScene(double rise) => Math.Sqrt(Math.Max(1e-12, (rise * rise) - (ofNoise * ofNoise)));
        return Directions.Min(direction =>
            OfScene(Rise(regions, direction, 1)) / OfScene(Rise(regions, direction, Span))
        );
    }

    /// <summary>
    /// ‖∇x‖₁/‖∇x‖₂ in each quarter of each region, and then in them all. The right kernel gathers slopes into edges, which
    /// lowers it, and a wrong one adds ripples.
    /// </summary>
    public static Tensor Spread(Tensor image, Tensor usable)
    {
        using var scope = NewDisposeScope();
        var slopes = new Margins(0, 1, 0, 1).Remove(hypot(Canvas.Down(image), Canvas.Across(image)) * usable);
        long parts = image.size(0) == 1 ? 2 : 1;
        Tensor Means(Tensor values) =>
            cat([nn.functional.adaptive_avg_pool2d(values, [parts, parts]).flatten(), values.mean().view(1)]);
        return (Means(slopes) / Means(slopes.square()).sqrt().clamp_min(1e-9)).MoveToOuterDisposeScope();
    }

    private static double Rise(Regions regions, (int Down, int Across) direction, int pixels)
    {
        using var scope = NewDisposeScope();
        Tensor Ahead(Tensor image) => image.roll([direction.Down * pixels, direction.Across * pixels], [2, 3]);
        var rises = (regions.Light - Ahead(regions.Light)).abs().mul_(regions.Usable).mul_(Ahead(regions.Usable));
        var inner = new Margins(Span, Span, Span, Span).Remove(rises).flatten();
        return inner.topk((int)Math.Max(1, SteepestShare * inner.numel())).values.mean().Value();
    }
}
