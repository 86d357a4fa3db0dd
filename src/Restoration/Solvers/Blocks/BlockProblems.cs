namespace Pnp.Restoration;

/// <summary>Cuts a prepared problem into those of its blocks.</summary>
internal static class BlockProblems
{
    /// <param name="block">In the input's pixels.</param>
    public static Prepared Within(this Prepared whole, Tile block, int scale)
    {
        var problem = whole.Problem;
        var inResult = block.Times(scale);
        Raster? OfResult(Raster? image) => image is null ? null : inResult.Of(image);

        return whole with
        {
            Problem = problem with
            {
                Measurement = problem.Measurement.Within(block),
                Initial = OfResult(problem.Initial),
                Truth = OfResult(problem.Truth),
                Scoring = null,
            },
            Sources = OfResult(whole.Sources),
        };
    }

    public static Measurement Within(this Measurement whole, Tile block) => Part(whole, block.Of);

    /// <summary>Evenly spread pixels, as many as a block has. It is as grey and as full of holes as the whole.</summary>
    public static Measurement Miniature(this Measurement whole, ImageShape size) =>
        Part(whole, image => Sampled(image, size.Height, size.Width));

    private static Raster Sampled(Raster image, int height, int width)
    {
        var pixels = new float[height * width * image.Channels];
        for (var at = 0; at < height * width; at++)
        {
            var row = (long)(at / width) * image.Height / height;
            var column = (long)(at % width) * image.Width / width;
            var from = ((row * image.Width) + column) * image.Channels;
            Array.Copy(image.Pixels, from, pixels, at * image.Channels, image.Channels);
        }

        return new(height, width, image.Channels, pixels);
    }

    private static Measurement Part(Measurement whole, Func<Raster, Raster> take)
    {
        var values = take(whole.Values);
        var mask = whole.Mask is null ? null : take(whole.Mask);
        if (mask is not null && !mask.Pixels.AsSpan().ContainsAnyExcept(0))
        {
            // The block lies inside one hole, so nothing in it is likelier than the mean of all that was seen.
            var mean = MeanOfSeen(whole.Values, whole.Mask!);
            values = values with { Pixels = [.. values.Pixels.Select((_, at) => mean[at % values.Channels])] };
            Array.Fill(mask.Pixels, 1);
        }

        return whole with
        {
            Values = values,
            Mask = mask,
            Alpha = null,
        };
    }

    private static float[] MeanOfSeen(Raster values, Raster mask)
    {
        var sums = new double[values.Channels];
        for (var at = 0; at < values.Pixels.Length; at++)
        {
            var (pixel, channel) = Math.DivRem(at, values.Channels);
            sums[channel] += values.Pixels[at] * mask.Pixels[pixel];
        }

        var seen = mask.Pixels.Sum(share => (double)share);
        return Array.ConvertAll(sums, sum => (float)(sum / seen));
    }
}
