namespace Pnp;

/// <summary>An image as height × width × channel floats, nominally in 0–1 and never clipped.</summary>
internal sealed record Raster(int Height, int Width, int Channels, float[] Pixels)
{
    public const int CmykChannels = 4;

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

    /// <summary>Whether it is a grey picture in three channels.</summary>
    public bool HasEqualChannels() =>
        Channels == 3
        && Enumerable
            .Range(0, Height * Width)
            .All(at => Pixels[3 * at] == Pixels[(3 * at) + 1] && Pixels[3 * at] == Pixels[(3 * at) + 2]);

    public string Describe()
    {
        var kind = Channels switch
        {
            1 => "grey",
            CmykChannels => "CMYK",
            _ => "colour",
        };
        return $"{Width}×{Height} {kind}";
    }
}
