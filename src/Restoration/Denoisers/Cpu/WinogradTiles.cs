using System.Runtime.CompilerServices;

namespace Pnp.Restoration;

/// <summary>
/// Takes a run of finished pixels while they are in the cache. <c>offset</c> is their place in a map of the output's
/// shape.
/// </summary>
internal unsafe interface IPixelSink
{
    void Take(float* values, int length, int image, long offset);
}

/// <summary>A feature map cut into 4×4 tiles, and their way into and out of Winograd's 36 planes.</summary>
/// <param name="plane">The floats from one plane to the next.</param>
internal readonly unsafe struct WinogradTiles<T>(FeatureMap map, int plane)
    where T : unmanaged, ILanes<T>
{
    private readonly int down = (map.Height + 3) / 4;
    private readonly int across = (map.Width + 3) / 4;

    public int Count => map.Images * down * across;

    /// <summary>The floats of working memory that moving one tile needs.</summary>
    public int Spare => 72 * map.Channels;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(int tile, float* spectra, float* spare)
    {
        var (image, top, left) = Place(tile);
        var channels = map.Channels;
        var row = 6 * map.Channels;
        var patch = new Rows(map.Start + map.Offset(image, top - 1, left - 1), map.RowStep);
        if (top == 0 || left == 0 || top + 5 > map.Height || left + 5 > map.Width)
        {
            var padded = new Rows(spare + (6 * row), row);
            new Span<float>(padded.Start, 6 * row).Clear();
            var start = left == 0 ? channels : 0;
            var end = Math.Min(6, map.Width + 1 - left) * channels;
            for (var y = top == 0 ? 1 : 0; y < Math.Min(6, map.Height + 1 - top); y++)
            {
                new Span<float>(patch[y] + start, end - start).CopyTo(new(padded[y] + start, end - start));
            }

            patch = padded;
        }

        Winograd<T>.Input(patch.Start, patch.Step, spare, row, row);
        for (var y = 0; y < 6; y++)
        {
            Winograd<T>.Input(spare + (y * row), channels, spectra + (6 * y * plane), plane, channels);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter<TSink>(int tile, float* products, float* spare, TSink sink)
        where TSink : struct, IPixelSink
    {
        var (image, top, left) = Place(tile);
        var channels = map.Channels;
        var row = 4 * map.Channels;
        for (var y = 0; y < 6; y++)
        {
            Winograd<T>.Output(products + (6 * y * plane), plane, spare + (y * row), channels, channels);
        }

        var pixels = new Rows(spare + (6 * row), row);
        Winograd<T>.Output(spare, row, pixels.Start, row, row);
        for (var y = 0; y < Math.Min(4, map.Height - top); y++)
        {
            sink.Take(pixels[y], Math.Min(4, map.Width - left) * channels, image, map.Offset(image, top + y, left));
        }
    }

    /// <summary>The transpose of <see cref="Scatter"/>, times a factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ScatterAdjoint(int tile, float factor, float* products, float* spare)
    {
        var (image, top, left) = Place(tile);
        var channels = map.Channels;
        var row = 4 * channels;
        var pixels = new Rows(map.Start + map.Offset(image, top, left), map.RowStep);
        if (top + 4 > map.Height || left + 4 > map.Width)
        {
            var padded = new Rows(spare + (6 * row), row);
            new Span<float>(padded.Start, 4 * row).Clear();
            var length = Math.Min(4, map.Width - left) * channels;
            for (var y = 0; y < Math.Min(4, map.Height - top); y++)
            {
                new Span<float>(pixels[y], length).CopyTo(new(padded[y], length));
            }

            pixels = padded;
        }

        Winograd<T>.OutputAdjoint(pixels, new(spare, row), row, factor);
        for (var y = 0; y < 6; y++)
        {
            Winograd<T>.OutputAdjoint(
                new(spare + (y * row), channels),
                new(products + (6 * y * plane), plane),
                channels,
                1
            );
        }
    }

    private (int Image, int Top, int Left) Place(int tile) =>
        (tile / across / down, 4 * (tile / across % down), 4 * (tile % across));
}
