namespace Pnp;

/// <summary>An image as height × width × channel floats, nominally in 0–1 and never clipped.</summary>
internal sealed record Raster(int Height, int Width, int Channels, float[] Pixels)
{
    public const int ComplexChannels = 2;
    public const int CmykChannels = 4;

    public TensorData ToData() => new([Height, Width, Channels], Pixels);

    public Raster Crop(int top, int left, int height, int width)
    {
        var pixels = new float[height * width * Channels];
        for (var row = 0; row < height; row++)
        {
            Array.Copy(
                Pixels,
                (((top + row) * Width) + left) * Channels,
                pixels,
                row * width * Channels,
                width * Channels
            );
        }

        return new(height, width, Channels, pixels);
    }

    /// <summary>The central square, or as much of it as the image has.</summary>
    public Raster CentreCrop(int side)
    {
        var height = Math.Min(side, Height);
        var width = Math.Min(side, Width);
        return Crop((Height - height) / 2, (Width - width) / 2, height, width);
    }

    public Raster TakeChannels(int first, int count) =>
        new(
            Height,
            Width,
            count,
            Numbers.Gather(Pixels, first, [Height, Width, count], [(long)Width * Channels, Channels, 1])
        );

    /// <summary>By linear interpolation, with each pixel in the middle of its block.</summary>
    public Raster Enlarged(int scale)
    {
        if (scale == 1)
        {
            return this;
        }

        var pixels = new float[Pixels.Length * scale * scale];
        for (var at = 0; at < pixels.Length; at++)
        {
            var (pixel, channel) = Math.DivRem(at, Channels);
            var (row, column) = Math.DivRem(pixel, Width * scale);
            pixels[at] = Between(((row + 0.5) / scale) - 0.5, ((column + 0.5) / scale) - 0.5, channel);
        }

        return new(Height * scale, Width * scale, Channels, pixels);
    }

    /// <summary>Whether it is a grey picture in three channels.</summary>
    public bool HasEqualChannels() =>
        Channels == 3
        && Enumerable
            .Range(0, Height * Width)
            .All(at => Pixels[3 * at] == Pixels[(3 * at) + 1] && Pixels[3 * at] == Pixels[(3 * at) + 2]);

    public string Describe(bool isComplex = false)
    {
        var kind = Channels switch
        {
            1 => "grey",
            ComplexChannels => "complex",
            _ when isComplex => $"complex with {Channels / 2} coils",
            CmykChannels => "CMYK",
            _ => "colour",
        };
        return $"{Width}×{Height} {kind}";
    }

    private float Between(double row, double column, int channel)
    {
        double At(int y, int x) =>
            Pixels[(((Math.Clamp(y, 0, Height - 1) * Width) + Math.Clamp(x, 0, Width - 1)) * Channels) + channel];
        var top = (int)Math.Floor(row);
        var left = (int)Math.Floor(column);
        var upper = double.Lerp(At(top, left), At(top, left + 1), column - left);
        var lower = double.Lerp(At(top + 1, left), At(top + 1, left + 1), column - left);
        return (float)double.Lerp(upper, lower, row - top);
    }
}
