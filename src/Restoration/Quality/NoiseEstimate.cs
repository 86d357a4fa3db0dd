namespace Pnp.Restoration;

/// <summary>Estimates white noise from the median size of a high-order diagonal difference, which blur has emptied of signal.</summary>
internal static class NoiseEstimate
{
    /// <summary>The denoiser knows only white noise, and needs a margin to remove any other.</summary>
    private const double ColouredMargin = 1.4;

    /// <summary>Two measures of the same white noise differ by less than this factor.</summary>
    private const double Agreement = 1.25;

    private const double NormalQuartile = 0.6744897501960817;
    private const int MostSamples = 1_000_000;
    private const int FewestWindows = 100;

    /// <summary>The shorter ones serve where the image is tiny, or a mask leaves no room for the longer.</summary>
    private static readonly int[][] Differences =
    [
        [1, -4, 6, -4, 1],
        [1, -2, 1],
        [1, -1],
    ];

    /// <summary>The level to solve with: that of the white noise, unless the blur's stopband shows more.</summary>
    public static double Of(Problem problem)
    {
        var white = Of(problem.Observed, problem.Mask);
        var stopband = HasStopband(problem) ? StopbandNoise.Of(problem.Observed, problem.Degradation.Kernel) : 0;
        return stopband > Agreement * white || problem.CompressionNoise > 0
            ? Math.Max(white, ColouredMargin * stopband)
            : white;
    }

    /// <summary>
    /// Rounding, and a kernel that is not exact, leave errors that are not white, which a lower level turns into ripples. Where the
    /// stopband measures them, less has to be assumed.
    /// </summary>
    public static double LeastAssumed(Problem problem) =>
        Math.Max(HasStopband(problem) ? 1 : 2, problem.CompressionNoise);

    /// <summary>σ on the 0–255 scale, or 0 if the image cannot tell.</summary>
    public static double Of(Raster image, Raster? mask = null)
    {
        foreach (var difference in Differences)
        {
            var (sizes, windows) = Measure(image, mask, difference);
            if (windows >= FewestWindows)
            {
                sizes.Sort();
                return sizes.Count == 0
                    ? 0
                    : 255 * sizes[sizes.Count / 2] / (NormalQuartile * difference.Sum(tap => tap * tap));
            }
        }

        return 0;
    }

    private static bool HasStopband(Problem problem) =>
        problem is { Mask: null, Degradation: { Scale: 1, Kernel.Weights.Length: > 1 } };

    private static (List<double> Sizes, int Windows) Measure(Raster image, Raster? mask, int[] difference)
    {
        var (height, width, channels, pixels) = image;
        // Odd, so that it does not keep to one place in JPEG's blocks or a sensor's mosaic.
        var stride = (int)Math.Ceiling(Math.Sqrt((double)pixels.Length / MostSamples)) | 1;
        var (sizes, windows) = (new List<double>(), 0);
        for (var row = 0; row + difference.Length <= height; row += stride)
        {
            for (var column = 0; column + difference.Length <= width; column += stride)
            {
                for (var channel = 0; channel < channels; channel++)
                {
                    var sum = 0.0;
                    for (var down = 0; down < difference.Length; down++)
                    {
                        for (
                            int across = 0, at = ((row + down) * width) + column;
                            across < difference.Length;
                            across++, at++
                        )
                        {
                            sum +=
                                mask?.Pixels[at] == 0
                                    ? double.NaN
                                    : difference[down] * difference[across] * (double)pixels[(at * channels) + channel];
                        }
                    }

                    windows += double.IsNaN(sum) ? 0 : 1;
                    // Clipped highlights and flat fills hold no noise to measure.
                    if (Math.Abs(sum) > 1e-9)
                    {
                        sizes.Add(Math.Abs(sum));
                    }
                }
            }
        }

        return (sizes, windows);
    }
}
