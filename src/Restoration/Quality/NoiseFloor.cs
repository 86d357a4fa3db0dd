namespace Pnp.Restoration;

/// <summary>What the flattest blocks of a picture hold. Powers are variances on the 0–1 scale.</summary>
/// <param name="Variance">The mean power over all frequencies.</param>
/// <param name="Kurtosis">Of the coefficients. A Gaussian's is 3.</param>
/// <param name="Rise">The factor by which the next flattest blocks have more power.</param>
internal sealed record NoiseFloor(
    double LowPower,
    double MiddlePower,
    double FinePower,
    double Variance,
    double Kurtosis,
    double Rise
)
{
    public const int FewestBlocks = 40;
    private const int MostBlocks = 400;

    // The bands' bounds, in cycles a value.
    private const double Low = 0.15;
    private const double Middle = 0.25;
    private const double Tested = 0.3;
    private const double Fine = 0.4;

    /// <summary>The mean and the two slopes of an 8×8 block, which are taken to have the low band's power.</summary>
    private const double UnmeasuredShare = 3.0 / 64;

    /// <summary>
    /// Half of the frequencies choose the blocks and the others measure them, so choosing biases nothing.
    /// </summary>
    public static NoiseFloor Of(BlockSpectra spectra)
    {
        NoiseFloor[] halves = [Of(spectra, parity: 0), Of(spectra, parity: 1)];
        return new(
            halves.Average(half => half.LowPower),
            halves.Average(half => half.MiddlePower),
            halves.Average(half => half.FinePower),
            halves.Average(half => half.Variance),
            halves.Average(half => half.Kurtosis),
            halves.Average(half => half.Rise)
        );
    }

    private static NoiseFloor Of(BlockSpectra spectra, int parity)
    {
        // A plain slope fills the two lowest frequencies, so they choose blocks and measure nothing.
        bool Chooses(int down, int across) => (down + across) % 2 == parity && down + across > 0;
        bool Measures(int down, int across) => (down + across) % 2 != parity && down + across > 1;
        double Frequency(int down, int across) => double.Hypot(down, across) / (2 * spectra.Side);
        Tensor Band(Func<int, int, bool> half, double from, double to) =>
            BlockSpectra.Frequencies(spectra.Side, (down, across) =>
                half(down, across) && Frequency(down, across) >= from && Frequency(down, across) < to
            );

        var count = Math.Clamp(spectra.Count / 10, FewestBlocks, MostBlocks);
        var order = spectra.Power.index_select(2, Band(Chooses, 0, Tested)).mean([1, 2]).argsort();
        var flattest = spectra.Power.index_select(0, order.narrow(0, 0, count));
        var next = spectra.Power.index_select(0, order.narrow(0, count, count));
        var tested = Band(Measures, 0, Tested);
        var usual = flattest.index_select(2, tested).mean([0], keepdim: true);
        double Power(double from, double to) => flattest.index_select(2, Band(Measures, from, to)).mean().Value();
        return new(
            Power(0, Low),
            Power(Low, Middle),
            Power(Fine, 1),
            double.Lerp(Power(0, 1), Power(0, Low), UnmeasuredShare),
            (flattest.index_select(2, tested) / usual).square().mean().Value(),
            (next.index_select(2, tested) / usual).mean().Value()
        );
    }
}
