namespace Pnp.Restoration;

/// <summary>
/// A piece of an image: a core, with a halo of all the pixels that the network's output on that core depends on.
/// </summary>
internal sealed record Tile(long Top, long Left, long Height, long Width, Margins Halo)
{
    public Tensor Of(Tensor image) => image.Window(Top, Left, Height, Width);

    public Raster Of(Raster image) => image.Crop((int)Top, (int)Left, (int)Height, (int)Width);

    public Tile Times(int scale) => new(Top * scale, Left * scale, Height * scale, Width * scale, Halo.Times(scale));
}

internal static class Tiling
{
    /// <summary>
    /// As few equal tiles as have sides of at most <paramref name="side"/>. They start on multiples of the stride, as
    /// the whole image does.
    /// </summary>
    public static List<Tile> Cover(long height, long width, long side, long halo, long stride) =>
        [
            .. from rows in Spans(height, side, halo, stride)
            from columns in Spans(width, side, halo, stride)
            select new Tile(
                rows.Start,
                columns.Start,
                rows.Length,
                columns.Length,
                new(rows.Before, rows.After, columns.Before, columns.After)
            ),
        ];

    private static IEnumerable<(long Start, long Length, long Before, long After)> Spans(
        long length,
        long side,
        long halo,
        long stride
    )
    {
        // The two outer tiles need a halo on one side only, so their cores are that much longer.
        var count = length <= side ? 1 : Ceiling(length - (2 * halo), side - (2 * halo));
        var step = Ceiling(length - (2 * halo), count * stride) * stride;
        long end = 0;
        for (long index = 0; end < length; index++)
        {
            var start = index * step;
            end = index == count - 1 ? length : Math.Min(length, start + step + (2 * halo));
            yield return (start, end - start, index == 0 ? 0 : halo, end == length ? 0 : halo);
        }
    }

    private static long Ceiling(long dividend, long divisor) => (dividend + divisor - 1) / divisor;
}
