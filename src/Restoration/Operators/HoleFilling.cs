namespace Pnp.Restoration;

/// <summary>A smooth first guess for unobserved pixels: each takes the mean of the nearest observed ones, found through a pyramid.</summary>
internal static class HoleFilling
{
    /// <param name="seen">1 where the image is observed, and 0 elsewhere.</param>
    public static Tensor Fill(Tensor image, Tensor seen)
    {
        using var scope = NewDisposeScope();
        return Spread(image * seen, seen).MoveToOuterDisposeScope();
    }

    private static Tensor Spread(Tensor weighted, Tensor weights)
    {
        var height = weighted.size(2);
        var width = weighted.size(3);
        var means = weighted / weights.clamp_min(1e-12);
        if (height == 1 && width == 1)
        {
            return means;
        }

        Tensor Halve(Tensor values) => nn.functional.adaptive_avg_pool2d(values, [(height + 1) / 2, (width + 1) / 2]);
        var coarse = Spread(Halve(weighted), Halve(weights));
        return where(
            weights.gt(0),
            means,
            nn.functional.interpolate(coarse, [height, width], mode: InterpolationMode.Bilinear, align_corners: false)
        );
    }
}
