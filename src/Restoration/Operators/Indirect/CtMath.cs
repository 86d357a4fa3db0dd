namespace Pnp.Restoration;

internal sealed class CtMath(Ct record) : IndirectMath
{
    /// <summary>A batch's coordinates and samples, with their gradients.</summary>
    private const int ValuesPerSample = 8;

    private const int SinogramCopies = 12;
    private const int LargestPatch = 256;

    private readonly Ct ct = (Ct)record.Checked();

    /// <summary>A noise level is a share of the sinogram's largest value.</summary>
    public override bool IsNoiseOfData => true;

    public override ImageShape ResultShape(Measurement measurement)
    {
        var values = measurement.Values;
        if (measurement.IsComplex || (values.Channels != 1 && !values.HasEqualChannels()))
        {
            throw new InputException(
                $"The input is {values.Describe(measurement.IsComplex)}, and ct needs a sinogram. "
                    + "Save one real array of detector × angle."
            );
        }

        if (values.Width != ct.Degrees.Length)
        {
            var remedy =
                values.Height == ct.Degrees.Length
                    ? "Transpose it, so that each view is a column."
                    : "Give an angle for each column.";
            throw new InputException(
                $"The sinogram has {values.Width} columns, and there are {ct.Degrees.Length} angles. {remedy}"
            );
        }

        return UnknownShape(ImageShape.Of(values));
    }

    public override ImageShape UnknownShape(ImageShape input)
    {
        Limits.CheckPixels(input.Height, input.Height);
        return new(input.Height, input.Height, 1);
    }

    public override long WorkingValues(ImageShape unknown) =>
        (ValuesPerSample * Math.Max(Projection.SamplesAtOnce, unknown.Values))
        + ((long)SinogramCopies * unknown.Height * ct.Degrees.Length);

    public override Imaging Load(Measurement measurement, Device device) => new CtImaging(ct, measurement, device);

    /// <summary>The disk inside the image's central square.</summary>
    public override Exposure Expose(Raster clean)
    {
        var side = Math.Min(clean.Height, clean.Width);
        Limits.CheckPixels(side, ct.Degrees.Length);
        using var plain = new Projection(ct, side, factor: 1, CPU);
        var scene = Grey(clean.CentreCrop(side)) * plain.Disk;
        var largest = CtImaging.Largest(plain.Forward(scene));
        return new(new Projection(ct, side, 1 / largest, CPU), scene, scene.ToRaster()) { Unit = largest };
    }

    /// <summary>How far the views lie apart depends on the size, so a patch is as large as is quick to solve.</summary>
    public override TrainingPatch ForTraining(int largestSide)
    {
        var side = Math.Min(largestSide, LargestPatch);
        return new(ct, side, side);
    }
}
