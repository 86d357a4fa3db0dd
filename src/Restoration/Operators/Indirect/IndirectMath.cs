namespace Pnp.Restoration;

/// <summary>What MRI and CT share: their inputs are in other units than the image, and the image is grey.</summary>
internal abstract class IndirectMath : OperatorMath
{
    /// <summary>The input on the scale that a file of its image would have, without its own pixel size and headers.</summary>
    public sealed override Picture Levelled(Picture input)
    {
        if (input.Blanks is not null)
        {
            throw new InputException("The input has blank values, which this operator cannot leave out. Fill them in.");
        }

        var peak = Enumerable.Range(0, input.Planes).Max(plane => Peak(Measurement.Of(input.Plane(plane), null)));
        var type = input.Levels.IsFloat ? input.Levels.Type : NumberType.Float32;
        var levels = Levels.Guess(type, [(float)(peak * input.Levels.White)]);
        var factor = input.Levels.White / levels.White;
        var pixels = Array.ConvertAll(input.Raster.Pixels, value => (float)(value * factor));
        return new(input.Raster with { Pixels = pixels })
        {
            Levels = levels,
            IsComplex = input.IsComplex,
            HasLevelsOfResult = true,
            Metadata = new() { Axes = input.Metadata.Axes },
        };
    }

    public sealed override double Peak(Measurement measurement)
    {
        using var scope = NewDisposeScope();
        ResultShape(measurement);
        using var imaging = Load(measurement, CPU);
        return imaging.Input().Magnitude().max().Value();
    }

    protected static Tensor Grey(Raster clean)
    {
        var image = clean.ToTensor(CPU).Magnitude();
        return image.size(1) == 1 ? image : image.narrow(1, 0, 3).mean([1], keepdim: true);
    }
}
