namespace Pnp.Restoration;

/// <summary>
/// Measures what an image holds at the middle frequencies that its blur should have emptied. That is what deblurring
/// amplifies: noise that compression or demosaicing has stripped of its finest grain, and a wrong kernel's error.
/// </summary>
internal static class StopbandNoise
{
    private const int FewestFrequencies = 40;
    private const int SmallestTile = 160;
    private const int TilesEachWay = 5;
    private const double LeastUsableShare = 0.995;

    /// <summary>A photograph's power falls with about this power of the frequency.</summary>
    private const double Falloff = 2.5;

    /// <summary>The picture's own leak into the stopband is taken off this many times over, since it is only predicted.</summary>
    private const double Caution = 3;

    /// <summary>Past this share of the picture in the stopband, the noise cannot be told from it.</summary>
    private const double MostLeak = 0.3;

    /// <summary>In cycles a pixel. Each ring reaches to 1.5 times its start.</summary>
    private static readonly double[] Rings = [0.08, 0.12, 0.18, 0.27];

    /// <summary>The σ of white noise of the same power, on the 0–255 scale, or 0 if the image cannot tell.</summary>
    public static double Of(Raster image, Kernel kernel)
    {
        using var scope = NewDisposeScope();
        var centre = image.CentreCrop(Limits.KernelSide);
        var height = centre.Height;
        var width = centre.Width;
        var pixels = centre.ToTensor(CPU)[0];
        var window = outer(hann_window(height), hann_window(width));
        var spectrum = fft.fft2((pixels - pixels.mean([1, 2], keepdim: true)) * window);
        var power = spectrum.abs().square() / window.square().sum();
        var gain = fft.fft2(tensor(kernel.Weights, [kernel.Height, kernel.Width]), [height, width]).abs().square();
        foreach (var axis in (ReadOnlySpan<long>)[0, 1])
        {
            // The window spreads each frequency over its neighbours.
            gain = (gain.roll(1, axis) + gain.roll(-1, axis) + (4 * gain)) / 6;
        }

        var frequency = hypot(fft.fftfreq(height).view(-1, 1), fft.fftfreq(width).view(1, -1));
        var signal = gain / frequency.pow(Falloff);
        double VarianceIn(double start)
        {
            var ring = frequency.ge(start).logical_and(frequency.lt(1.5 * start));
            return Variance(power.masked_select(ring).view(image.Channels, -1), signal.masked_select(ring));
        }

        return 255 * Math.Sqrt(Rings.Max(VarianceIn));
    }

    /// <summary>The median over those tiles of an even grid whose pixels are nearly all usable, or 0 if there are none.</summary>
    /// <param name="prepare">Applied to each tile before it is measured.</param>
    public static double OfUsableTiles(Raster image, Raster usable, Kernel kernel, Func<Raster, Raster> prepare)
    {
        // A tile must span several kernels to resolve the notches of its spectrum.
        var side = Math.Max(SmallestTile, 4 * Math.Max(kernel.Height, kernel.Width));
        side = Math.Min(side, Math.Min(image.Height, image.Width));
        List<double> levels = [];
        for (var tile = 0; tile < TilesEachWay * TilesEachWay; tile++)
        {
            var top = (image.Height - side) * (tile / TilesEachWay) / (TilesEachWay - 1);
            var left = (image.Width - side) * (tile % TilesEachWay) / (TilesEachWay - 1);
            if (usable.Crop(top, left, side, side).Pixels.Average() >= LeastUsableShare)
            {
                levels.Add(Of(prepare(image.Crop(top, left, side, side)), kernel));
            }
        }

        levels.Sort();
        return levels.Count == 0 ? 0 : levels[(levels.Count - 1) / 2];
    }

    /// <summary>
    /// Solves quiet = noise + leak·picture and loud = noise + picture, over the ring's quietest eighth and loudest quarter.
    /// </summary>
    private static double Variance(Tensor power, Tensor signal)
    {
        var count = signal.numel() / 8;
        if (count < FewestFrequencies)
        {
            return 0;
        }

        var order = signal.argsort();
        var quiet = order.narrow(0, 0, count);
        var loud = order.narrow(0, signal.numel() - (2 * count), 2 * count);
        var leak =
            Caution * signal.index_select(0, quiet).median().Value() / signal.index_select(0, loud).median().Value();

        // A periodogram's values are exponential, with a median of ln 2 times their mean.
        double Mean(Tensor frequencies) => power.index_select(1, frequencies).median().Value() / Math.Log(2);
        return leak < MostLeak ? Math.Max(0, (Mean(quiet) - (leak * Mean(loud))) / (1 - leak)) : 0;
    }
}
