using System.Numerics;

namespace Pnp;

/// <summary>A complex picture has two channels for each coil: the real part, and then the imaginary one.</summary>
internal static class ComplexPictures
{
    /// <param name="parts">Coil × height × width × 2 values, which keep their units.</param>
    public static Picture FromParts(int coils, int height, int width, float[] parts, NumberType type)
    {
        var samples = Numbers.Gather(parts, 0, [height, width, coils, 2], [2L * width, 2, 2L * height * width, 1]);
        var picture = Picture.FromSamples(height, width, 2 * coils, hasAlpha: false, samples, type, white: 1);
        return picture with { IsComplex = true };
    }

    /// <summary>The reverse of <see cref="FromParts"/>.</summary>
    public static float[] ToParts(this Picture picture)
    {
        var (height, width, channels, _) = picture.Raster;
        return Numbers.Gather(
            picture.ToSamples(picture.Levels),
            0,
            [channels / 2, height, width, 2],
            [2, (long)width * channels, channels, 1]
        );
    }

    public static float[] Parts(ReadOnlySpan<Complex> values)
    {
        var parts = new float[2 * values.Length];
        for (var at = 0; at < values.Length; at++)
        {
            parts[2 * at] = (float)values[at].Real;
            parts[(2 * at) + 1] = (float)values[at].Imaginary;
        }

        return parts;
    }

    /// <summary>As coil × height × width.</summary>
    public static Complex[] ToComplex(this Picture picture) =>
        [.. picture.ToParts().Chunk(2).Select(pair => new Complex(pair[0], pair[1]))];

    /// <summary>The root of the sum of squares over parts and coils. A real picture stays as it is.</summary>
    public static Picture AsMagnitude(this Picture picture)
    {
        if (!picture.IsComplex)
        {
            return picture;
        }

        var raster = picture.Raster;
        static float Size(float[] parts) => (float)Math.Sqrt(parts.Sum(part => (double)part * part));
        return picture with
        {
            Raster = raster with { Channels = 1, Pixels = [.. raster.Pixels.Chunk(raster.Channels).Select(Size)] },
            IsComplex = false,
            ArrayShape = null,
        };
    }
}
