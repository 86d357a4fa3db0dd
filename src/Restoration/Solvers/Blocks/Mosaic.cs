namespace Pnp.Restoration;

/// <summary>A picture that is put together from overlapping blocks, each of which fades into its neighbours.</summary>
internal sealed class Mosaic(ImageShape shape)
{
    public Raster Picture { get; } = new(shape.Height, shape.Width, shape.Channels, new float[shape.Values]);

    public void Blend(Tile place, Raster block)
    {
        var rows = Weights(block.Height, place.Halo.Top, place.Halo.Bottom);
        var columns = Weights(block.Width, place.Halo.Left, place.Halo.Right);
        for (var row = 0; row < block.Height; row++)
        {
            var target = Row(place, row);
            var source = block.Pixels.AsSpan(row * target.Length, target.Length);
            for (var at = 0; at < target.Length; at++)
            {
                target[at] += rows[row] * columns[at / block.Channels] * source[at];
            }
        }
    }

    /// <summary>Puts back what was cut from <see cref="Picture"/> at this place.</summary>
    public void Restore(Tile place, Raster cut)
    {
        for (var row = 0; row < cut.Height; row++)
        {
            var target = Row(place, row);
            cut.Pixels.AsSpan(row * target.Length, target.Length).CopyTo(target);
        }
    }

    /// <summary>Two neighbours' weights add up to 1. Neither counts in the outer half of its halo, where it is worst.</summary>
    private static float[] Weights(int length, long before, long after)
    {
        static double Rise(int fromEdge, long halo) =>
            halo == 0 ? 1 : Math.Clamp(((fromEdge + 0.5) / halo) - 0.5, 0, 1);

        return [.. Enumerable.Range(0, length).Select(at => (float)(Rise(at, before) * Rise(length - 1 - at, after)))];
    }

    private Span<float> Row(Tile place, int row)
    {
        var start = (((place.Top + row) * Picture.Width) + place.Left) * Picture.Channels;
        return Picture.Pixels.AsSpan((int)start, (int)place.Width * Picture.Channels);
    }
}
