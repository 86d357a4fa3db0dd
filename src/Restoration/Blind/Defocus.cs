namespace Pnp.Restoration;

/// <summary>
/// Reads a disk's radius from the rings that it leaves in the picture's spectrum. A free fit would spread its errors
/// over all of the disk's many weights.
/// </summary>
internal static class Defocus
{
    /// <summary>Simulated defocus correlates with its rings by 0.75 or more, and shake with any rings by under 0.4.</summary>
    private const double LeastCorrelation = 0.6;

    /// <summary>The rings must show in each of these directions, which a shake's ripples do not.</summary>
    private const int Sectors = 6;

    private const double SmallestRadius = 2;
    private const double Spacing = 1.01;

    /// <summary>The range of 2π · radius · frequency that holds the first three dark rings.</summary>
    private const double FirstPhase = 2.6;

    private const double LastPhase = 11.5;

    /// <summary>With fewer frequencies than this in that range, chance draws rings too.</summary>
    private const int FewestRings = 12;

    /// <summary>A dark ring keeps this share of the bright ones' power.</summary>
    private const double RingFloor = 0.06;

    /// <summary>Null unless the rings are clear.</summary>
    public static Kernel? Find(Periodogram spectrum, int mostSide)
    {
        using var scope = NewDisposeScope();
        var profile = Profile.Of(spectrum);
        var resolved = (LastPhase - FirstPhase) * profile.Rings / (Math.PI * FewestRings);
        var steps = Math.Log(Math.Min((mostSide - 1) / 2.0, resolved) / SmallestRadius, Spacing);
        if (steps < 1)
        {
            return null;
        }

        var radii = (arange((int)steps, dtype: float64) * Math.Log(Spacing)).exp() * SmallestRadius;
        var (correlation, best) = Correlations(profile, radii).max(0);
        return correlation.Value() >= LeastCorrelation ? SyntheticKernels.Disk(radii[best.ToInt64()].Value()) : null;
    }

    /// <summary>For each radius, how well its rings match what the profile has beyond a smooth trend.</summary>
    private static Tensor Correlations(Profile profile, Tensor radii)
    {
        var frequency = (arange(profile.Rings, dtype: float64) / (2.0 * profile.Rings)).clamp_min(1e-6);
        var phase = radii.view(-1, 1, 1) * frequency * (2 * Math.PI);
        var weights = profile.Counts * phase.gt(FirstPhase) * phase.lt(LastPhase);
        Tensor Dot(Tensor a, Tensor b) => (a * b * weights).sum([2], keepdim: true);

        // A parabola in the logarithm of the frequency, by Gram and Schmidt.
        List<Tensor> trends = [];
        Tensor Ripple(Tensor values) => trends.Aggregate(values, (rest, trend) => rest - (trend * Dot(rest, trend)));
        for (var degree = 0; degree <= 2; degree++)
        {
            var trend = Ripple(phase.log().pow(degree));
            trends.Add(trend / Dot(trend, trend).add(1e-12).sqrt());
        }

        var seen = Ripple(profile.LogPower);
        var envelope = 8 / Math.PI / phase.pow(3);
        var rings = Ripple(((2 * special.bessel_j1(phase) / phase).square() + (RingFloor * envelope)).log());

        var noiseShare = (profile.LogNoise - (profile.LogPower - seen)).exp();
        var expected = Ripple(Periodogram.Filled(rings.clamp(-5, 5).exp(), noiseShare));
        return (Dot(seen, expected) / (Dot(seen, seen) * Dot(expected, expected)).add(1e-12).sqrt()).mean([1, 2]);
    }

    /// <summary>Means over the frequencies in each sector and ring, and how many those are.</summary>
    private sealed record Profile(Tensor LogPower, Tensor LogNoise, Tensor Counts)
    {
        public long Rings => Counts.size(1);

        public static Profile Of(Periodogram spectrum)
        {
            var rings = spectrum.Power.shape.Min() / 2;
            var ring = (hypot(spectrum.Down, spectrum.Across) * (2 * rings)).round().clamp_max(rings);
            var sector = (atan2(spectrum.Down, spectrum.Across) * (Sectors / Math.PI)).round().remainder(Sectors);
            var cell = ((sector * (rings + 1)) + ring).to(int64).flatten();

            // The last ring takes the corners, and is dropped.
            Tensor Sums(Tensor values) =>
                zeros(Sectors * (rings + 1), float64)
                    .index_add_(0, cell, values.flatten().to(float64), 1)
                    .view(Sectors, -1)
                    .narrow(1, 0, rings);

            var counts = Sums(ones_like(spectrum.Power));
            Tensor MeanLog(Tensor power) => Sums(power.log()) / counts.clamp_min(1);
            return new(MeanLog(spectrum.Power), MeanLog(spectrum.Noise) - Periodogram.LogBias, counts);
        }
    }
}
