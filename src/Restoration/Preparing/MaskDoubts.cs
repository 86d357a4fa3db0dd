namespace Pnp.Restoration;

/// <summary>Notices a mask that was drawn by the other convention.</summary>
internal static class MaskDoubts
{
    private const double MostKeptShare = 0.35;

    /// <summary>How much more often than by chance kept pixels touch, in strokes as against random samples.</summary>
    private const double Clumping = 1.5;

    private const double LeastTouching = 0.3;

    public static IEnumerable<string> Of(Raster mask)
    {
        var kept = 0.0;
        var touching = 0.0;
        for (var at = 0; at < mask.Pixels.Length; at++)
        {
            kept += mask.Pixels[at];
            if (at > mask.Width)
            {
                touching += mask.Pixels[at] * (mask.Pixels[at - 1] + mask.Pixels[at - mask.Width]) / 2;
            }
        }

        var share = kept / mask.Pixels.Length;
        if (share < MostKeptShare && touching / kept > Math.Max(LeastTouching, Clumping * share))
        {
            yield return $"The mask keeps only {100 * share:0.#}% of the picture, so it may be inverted. "
                + "Give it as --holes if white marks the holes, and as --mask if black does.";
        }
    }
}
