namespace Pnp.Restoration;

/// <summary>The mathematics of one kind of <see cref="ImagingOperator"/>, whose record its constructor takes.</summary>
internal abstract class OperatorMath
{
    public static OperatorMath Of(ImagingOperator record) => Mathematics<OperatorMath>.Of(record);

    /// <summary>How the result's pixels lie on the input's, where they are finer.</summary>
    public virtual Enlargement? Enlargement => null;

    /// <summary>Whether a noise level is relative to the recorded values, and not to the image's white.</summary>
    public virtual bool IsNoiseOfData => false;

    /// <summary>The input on a scale on which its result is nominally in 0–1.</summary>
    public virtual Picture Levelled(Picture input) => input;

    /// <summary>For a measurement that is no picture: about the brightest value of its image.</summary>
    public virtual double Peak(Measurement measurement) => 1;

    /// <summary>The most values that the operator holds at once, beyond a few images.</summary>
    public virtual long WorkingValues(ImageShape unknown) => 0;

    /// <summary>Null unless any part of an input is a problem of its own, with this same operator.</summary>
    public virtual Locality? Locality(ImageShape input) => null;

    /// <summary>The operator and the size at which a model is trained for it.</summary>
    /// <param name="largestSide">Of the square that fits in every image.</param>
    public virtual TrainingPatch ForTraining(int largestSide) =>
        throw new InputException("Training needs a known operator. Give the kernel itself.");

    /// <exception cref="InputException">The measurement cannot have come through this operator.</exception>
    public abstract ImageShape ResultShape(Measurement measurement);

    /// <summary>The size of the iterates for an input of this size, margins included.</summary>
    public abstract ImageShape UnknownShape(ImageShape input);

    public abstract Imaging Load(Measurement measurement, Device device);

    /// <summary>Sets a clean image in front of the operator, on the CPU, for a simulation.</summary>
    public abstract Exposure Expose(Raster clean);
}

/// <param name="Truth">The part of the scene that a result is scored against.</param>
internal sealed record Exposure(LinearOperator Operator, Tensor Scene, Raster Truth) : IDisposable
{
    /// <summary>The recorded value that the operator's 1 stands for.</summary>
    public double Unit { get; init; } = 1;

    public bool IsComplex { get; init; }

    public void Dispose() => Operator.Dispose();
}

/// <param name="Scale">The result's pixels for each of the input's, along a side.</param>
/// <param name="Reach">How far a point of the scene spreads, in the input's pixels.</param>
internal sealed record Locality(int Scale, int Reach);

internal sealed record TrainingPatch(ImagingOperator Operator, int Height, int Width);
