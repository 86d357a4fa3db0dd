namespace Pnp;

/// <summary>An image's pixels, upright, and what its file had that must come back unchanged with them, such as alpha and bit depth.</summary>
public sealed record Picture
{
    /// <summary>A picture from pixels in memory.</summary>
    /// <param name="height">The number of rows.</param>
    /// <param name="width">The number of columns.</param>
    /// <param name="channels">1 for grey, or 3 for RGB.</param>
    /// <param name="pixels">Height × width × channel values, nominally in 0–1. They are copied.</param>
    /// <exception cref="InputException">The sizes do not fit, or a value is not finite.</exception>
    public Picture(int height, int width, int channels, ReadOnlySpan<float> pixels)
    {
        Limits.CheckPixels(height, width);
        Raster =
            channels is 1 or 3 && pixels.Length == (long)height * width * channels
                ? FromSamples(
                    height,
                    width,
                    channels,
                    hasAlpha: false,
                    pixels.ToArray(),
                    NumberType.Float32,
                    white: 1
                ).Raster
                : throw new InputException(
                    $"{pixels.Length} values are not {height} × {width} × {channels}. Give one for each pixel and channel, with 1 or 3 channels."
                );
    }

    internal Picture(Raster raster, Raster? alpha = null) => (Raster, Alpha) = (raster, alpha);

    /// <summary>The number of rows.</summary>
    public int Height => Raster.Height;

    /// <summary>The number of columns.</summary>
    public int Width => Raster.Width;

    /// <summary>1 for grey, 3 for RGB, or 4 for CMYK with 1 for no ink. Alpha is not counted.</summary>
    public int Channels => Raster.Channels;

    /// <summary>Height × width × channel values, nominally in 0–1 and never clipped.</summary>
    public ReadOnlyMemory<float> Pixels => Raster.Pixels;

    internal Raster Raster { get; init; }

    internal Raster? Alpha { get; init; }

    internal Levels Levels { get; init; } = Levels.EightBit;

    /// <summary>The ICC profile, which is carried and never parsed.</summary>
    internal byte[]? Profile { get; init; }

    /// <summary>A PNG's other chunks on colour: gamma, primaries and so on.</summary>
    internal IReadOnlyList<byte[]> PngChunks { get; init; } = [];

    internal bool IsPremultiplied { get; init; }

    /// <summary>The shape of the array that it came from, if it did.</summary>
    internal IReadOnlyList<long>? ArrayShape { get; init; }

    /// <summary>The error that lossy compression has left, on the 0–255 scale.</summary>
    internal double CompressionNoise { get; init; }

    /// <summary>Whether the file's EXIF or TIFF tags give a camera's make or model.</summary>
    internal bool IsFromCamera { get; init; }

    /// <summary>From samples as a file has them, with alpha after the colours.</summary>
    internal static Picture FromSamples(
        int height,
        int width,
        int colours,
        bool hasAlpha,
        float[] samples,
        NumberType type,
        double? white = null
    )
    {
        var perPixel = colours + (hasAlpha ? 1 : 0);
        if (Array.FindIndex(samples, value => !float.IsFinite(value)) is >= 0 and var bad)
        {
            throw new InputException(
                $"The pixel at row {bad / perPixel / width}, column {bad / perPixel % width} is NaN or infinite. "
                    + "Replace such pixels, as with np.nan_to_num, and give a mask to have them filled in."
            );
        }

        var all = new Raster(height, width, perPixel, samples);
        var (colour, alpha) = hasAlpha ? (all.TakeChannels(0, colours), all.TakeChannels(colours, 1)) : (all, null);
        var levels = white is { } known
            ? new(type, known, known)
            : Levels.Guess(type, colour.Pixels) with
            {
                IsGuessed = type != NumberType.UInt8,
            };
        levels = levels with
        {
            Opaque = white
                ?? (
                    type is NumberType.UInt8 or NumberType.UInt16
                        ? levels.Largest
                        : Levels.Guess(type, alpha?.Pixels ?? []).White
                ),
        };
        Divide(colour.Pixels, levels.White);
        Divide(alpha?.Pixels ?? [], levels.Opaque);
        return new(colour, alpha) { Levels = levels };
    }

    /// <summary>The reverse of <see cref="FromSamples"/>, before any rounding.</summary>
    internal float[] ToSamples(Levels levels)
    {
        var (colours, perPixel) = (Raster.Channels, Raster.Channels + (Alpha is null ? 0 : 1));
        var samples = new float[Raster.Height * Raster.Width * perPixel];
        for (var at = 0; at < samples.Length; at++)
        {
            var (pixel, channel) = Math.DivRem(at, perPixel);
            samples[at] =
                channel < colours
                    ? (float)Math.Min(Raster.Pixels[(pixel * colours) + channel] * levels.White, levels.Ceiling)
                    : (float)(Alpha!.Pixels[pixel] * levels.Opaque);
        }

        return samples;
    }

    /// <summary>This picture's traits on restored pixels, which may be a whole multiple larger.</summary>
    internal Picture With(Raster restored) =>
        this with
        {
            Raster = restored,
            Alpha = Alpha is null ? null : Enlarge(Alpha, restored.Width / Alpha.Width),
        };

    /// <summary>The pixels with the white of another picture of the same kind, whose brightest value may have suggested another range.</summary>
    internal Raster OnScaleOf(Picture other) =>
        Levels.Type == other.Levels.Type
        && Levels.White != other.Levels.White
        && Levels.White != 1
        && other.Levels.White != 1
            ? Raster with
            {
                Pixels = Array.ConvertAll(Raster.Pixels, value => (float)(value * Levels.White / other.Levels.White)),
            }
            : Raster;

    /// <summary>With its range guessed from the pixels that the mask keeps: the others often hold a no-data value, such as −9999.</summary>
    internal Picture Under(Raster? mask)
    {
        if (!Levels.IsGuessed || (mask?.Height, mask?.Width) != (Height, Width))
        {
            return this;
        }

        var samples = new float[Raster.Pixels.Length];
        for (var at = 0; at < samples.Length; at++)
        {
            var sample = mask!.Pixels[at / Channels] == 0 ? 0 : Raster.Pixels[at] * Levels.White;
            samples[at] = (float)(Levels.IsFloat ? sample : Math.Round(sample));
        }

        var levels = Levels.Guess(Levels.Type, samples) with { Opaque = Levels.Opaque, IsGuessed = true };
        Divide(samples, levels.White);
        return this with { Raster = Raster with { Pixels = samples }, Levels = levels };
    }

    /// <summary>As a mask: one channel, not zero where any colour is, unless it is transparent there.</summary>
    internal Raster AsMask()
    {
        // Lossy compression leaves ripples in the black.
        var black = CompressionNoise > 0 ? Raster.Pixels.Max() / 2 : 0;
        var seen = new float[Raster.Height * Raster.Width];
        for (var at = 0; at < Raster.Pixels.Length; at++)
        {
            var pixel = at / Channels;
            seen[pixel] = Alpha?.Pixels[pixel] != 0 && Math.Abs(Raster.Pixels[at]) > black ? 1 : seen[pixel];
        }

        return new(Raster.Height, Raster.Width, 1, seen);
    }

    /// <summary>For a format that has neither CMYK nor premultiplied alpha. A CMYK profile would be wrong for the result.</summary>
    internal Picture AsPlainColour()
    {
        if (Raster.Channels != 4 && !IsPremultiplied)
        {
            return this;
        }

        var (from, to) = (Raster.Channels, Math.Min(3, Raster.Channels));
        var pixels = new float[Raster.Height * Raster.Width * to];
        for (var at = 0; at < pixels.Length; at++)
        {
            var first = at / to * from;
            pixels[at] =
                Raster.Pixels[first + (at % to)]
                * (from == 4 ? Math.Clamp(Raster.Pixels[first + 3], 0, 1) : 1)
                / (IsPremultiplied ? Math.Max(Alpha!.Pixels[at / to], 1e-6f) : 1);
        }

        return this with
        {
            Raster = new(Raster.Height, Raster.Width, to, pixels),
            Profile = from == 4 ? null : Profile,
            IsPremultiplied = false,
        };
    }

    /// <summary>Applies an EXIF or TIFF orientation, 1 to 8.</summary>
    internal Picture Upright(int orientation) =>
        orientation is < 2 or > 8
            ? this
            : this with
            {
                Raster = Turn(Raster, orientation),
                Alpha = Alpha is null ? null : Turn(Alpha, orientation),
            };

    private static Raster Turn(Raster image, int orientation)
    {
        var (height, width, channels, pixels) = image;
        var (isMirrored, isUpsideDown, isTransposed) = (
            orientation is 2 or 3 or 7 or 8,
            orientation is 3 or 4 or 6 or 7,
            orientation >= 5
        );
        var (down, across) = ((isUpsideDown ? -1L : 1) * width * channels, (isMirrored ? -1L : 1) * channels);
        var first = (isUpsideDown ? (1 - height) * down : 0) + (isMirrored ? (1 - width) * across : 0);
        return isTransposed
            ? new(width, height, channels, Numbers.Gather(pixels, first, [width, height, channels], [across, down, 1]))
            : new(height, width, channels, Numbers.Gather(pixels, first, [height, width, channels], [down, across, 1]));
    }

    private static void Divide(float[] values, double white)
    {
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = (float)(values[at] / white);
        }
    }

    private static Raster Enlarge(Raster alpha, int scale) =>
        new(
            alpha.Height * scale,
            alpha.Width * scale,
            1,
            Numbers.Gather(alpha.Pixels, 0, [alpha.Height, scale, alpha.Width, scale], [alpha.Width, 0, 1, 0])
        );
}
