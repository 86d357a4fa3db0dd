namespace Pnp.Restoration;

/// <summary>A size-keeping 3×3 convolution with zero padding and as many outputs as inputs.</summary>
internal sealed unsafe class WinogradConvolution<T> : TensorOwner
    where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// Transformed filters are four times the size of plain ones. Past this width they would fall out of the cache.
    /// </summary>
    private const int MostNarrow = 96;
    private const int NarrowGroup = 24;
    private const int WideGroup = 66;
    private const int Taps = 3 * 3;
    private const int Points = Winograd<T>.Points;

    private readonly float* filters;
    private readonly int channels;

    public WinogradConvolution(Tensor filters)
    {
        using var scope = NewDisposeScope();
        channels = (int)filters.size(0);
        var taps = filters.permute(2, 3, 1, 0).reshape(Taps, channels, channels);
        this.filters = FeatureMap.Address(
            Keep(MatrixProduct<T>.Pack(channels <= MostNarrow ? Transform(taps.contiguous()) : taps))
        );
    }

    public void Apply<TSink>(FeatureMap input, TSink sink)
        where TSink : struct, IPixelSink
    {
        if (channels <= MostNarrow)
        {
            ApplyNarrow(input, sink);
        }
        else
        {
            ApplyWide(input, sink);
        }
    }

    private static Tensor Transform(Tensor taps)
    {
        var size = (int)(taps.numel() / Taps);
        var transformed = empty([Points, taps.size(1), taps.size(2)], float32);
        for (var row = 0; row < 6; row++)
        {
            Winograd<T>.Filters(
                row,
                new(FeatureMap.Address(taps), size),
                new(FeatureMap.Address(transformed) + (6L * row * size), size),
                size
            );
        }

        return transformed;
    }

    /// <summary>
    /// One cache line more than a group needs, so that the 36 planes do not compete for the same cache sets.
    /// </summary>
    private int Plane(int tilesInGroup) => (tilesInGroup * channels) + CpuMemory.FloatsInCacheLine;

    /// <summary>Each thread takes a group of tiles all the way through, within its cache.</summary>
    private void ApplyNarrow<TSink>(FeatureMap input, TSink sink)
        where TSink : struct, IPixelSink
    {
        var plane = Plane(NarrowGroup);
        var tiles = new WinogradTiles<T>(input, plane);
        CpuWork.For(
            (tiles.Count + NarrowGroup - 1) / NarrowGroup,
            (2L * Points * plane) + tiles.Spare,
            (group, scratch) =>
            {
                var spectra = new Rows(scratch, plane);
                var products = new Rows(scratch + (Points * plane), plane);
                var first = group * NarrowGroup;
                var count = Math.Min(NarrowGroup, tiles.Count - (group * NarrowGroup));
                for (var index = 0; index < count; index++)
                {
                    tiles.Gather(first + index, spectra.Start + (index * channels), products[Points]);
                }

                for (var point = 0; point < Points; point++)
                {
                    MatrixProduct<T>.Multiply(
                        new(spectra[point], channels),
                        count,
                        channels,
                        filters + (point * channels * channels),
                        channels,
                        new(products[point], channels)
                    );
                }

                for (var index = 0; index < count; index++)
                {
                    tiles.Scatter(first + index, products.Start + (index * channels), products[Points], sink);
                }
            }
        );
    }

    /// <summary>
    /// The threads share a larger group, and transform the filters as they go, a row of six points and a panel at a
    /// time.
    /// </summary>
    private void ApplyWide<TSink>(FeatureMap input, TSink sink)
        where TSink : struct, IPixelSink
    {
        var plane = Plane(WideGroup);
        var panel = MatrixProduct<T>.Panel;
        var panels = channels / MatrixProduct<T>.Panel;
        var tiles = new WinogradTiles<T>(input, plane);
        using var memory = CpuMemory.Floats(2L * Points * plane);
        var spectra = new Rows(FeatureMap.Address(memory), plane);
        var products = new Rows(spectra[Points], plane);
        for (var first = 0; first < tiles.Count; first += WideGroup)
        {
            var count = Math.Min(WideGroup, tiles.Count - first);
            var size = channels * panel;
            CpuWork.For(count, tiles.Spare, (index, spare) =>
                tiles.Gather(first + index, spectra.Start + (index * channels), spare)
            );
            CpuWork.For(6 * panels, 6L * (size + CpuMemory.FloatsInCacheLine), (piece, scratch) =>
            {
                var row = piece / panels;
                var column = piece % panels;
                var points = new Rows(scratch, size + CpuMemory.FloatsInCacheLine);
                Winograd<T>.Filters(row, new(filters + (column * size), channels * channels), points, size);
                for (var point = 6 * row; point < 6 * (row + 1); point++)
                {
                    MatrixProduct<T>.Multiply(
                        new(spectra[point], channels),
                        count,
                        channels,
                        points[point % 6],
                        panel,
                        new(products[point] + (column * panel), channels)
                    );
                }
            });
            CpuWork.For(count, tiles.Spare, (index, spare) =>
                tiles.Scatter(first + index, products.Start + (index * channels), spare, sink)
            );
        }
    }
}
