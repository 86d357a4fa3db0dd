namespace Pnp;

/// <summary>Pictures as masks, and under them.</summary>
internal static class PictureMasks
{
    /// <summary>
    /// With its range guessed from the pixels that the mask keeps: the others often hold a no-data value, such as
    /// −9999.
    /// </summary>
    public static Picture Under(this Picture picture, Raster? mask)
    {
        var raster = picture.Raster;
        var former = picture.Levels;
        if (!former.IsGuessed || mask is null || mask.Height != raster.Height || mask.Width != raster.Width)
        {
            return picture;
        }

        var samples = new float[raster.Pixels.Length];
        for (var at = 0; at < samples.Length; at++)
        {
            var sample = mask.Pixels[at / raster.Channels] == 0 ? 0 : raster.Pixels[at] * former.White;
            samples[at] = (float)(former.IsFloat ? sample : Math.Round(sample));
        }

        var levels = Levels.Guess(former.Type, samples) with { Opaque = former.Opaque, IsGuessed = true };
        Numbers.Divide(samples, levels.White);
        return picture with { Raster = raster with { Pixels = samples }, Levels = levels };
    }

    /// <summary>As a mask: one channel, not zero where any colour is, unless it is transparent there.</summary>
    public static Raster AsMask(this Picture picture)
    {
        var (height, width, channels, pixels) = picture.Raster;
        // Lossy compression leaves ripples in the black.
        var black = picture.CompressionNoise > 0 ? pixels.Max() / 2 : 0;
        var seen = new float[height * width];
        for (var at = 0; at < pixels.Length; at++)
        {
            var pixel = at / channels;
            var isTransparent = picture.Alpha?.Pixels[pixel] == 0;
            if (!isTransparent && Math.Abs(pixels[at]) > black)
            {
                seen[pixel] = 1;
            }
        }

        return new(height, width, 1, seen);
    }
}
