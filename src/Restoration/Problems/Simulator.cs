namespace Pnp.Restoration;

/// <summary>Makes problems from clean images. It runs on the CPU, so that every silo draws the same one.</summary>
internal static class Simulator
{
    /// <param name="recordedBy">By default the paper's protocol: white noise, with no clipping or rounding.</param>
    public static Problem Simulate(
        Raster clean,
        ImagingOperator imaging,
        double noise,
        SeededRandom random,
        DataTerm? recordedBy = null
    )
    {
        using var scope = NewDisposeScope();
        using var exposure = OperatorMath.Of(imaging).Expose(clean);
        var math = DataTermMath.Of(recordedBy);
        var values = math.Record(exposure, noise, random).mul_(exposure.Unit).ToRaster();
        return new(
            new(values) { IsSimulated = true, IsComplex = exposure.IsComplex },
            imaging,
            noise,
            Truth: exposure.Truth
        )
        {
            DataTerms = recordedBy is null ? [] : [recordedBy],
            WholeNoise = recordedBy is null ? null : math.RecordedNoise(values, noise),
        };
    }

    /// <summary>With this share of the pixels unobserved, at random.</summary>
    public static Problem Dropping(this Problem problem, double share, SeededRandom random)
    {
        var (height, width, _, _) = problem.Measurement.Values;
        var seen = new float[height * width];
        for (var at = 0; at < seen.Length; at++)
        {
            seen[at] = random.Uniform() < share ? 0 : 1;
        }

        return problem with
        {
            Measurement = problem.Measurement with { Mask = new(height, width, 1, seen) },
        };
    }
}
