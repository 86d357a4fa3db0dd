namespace Pnp.Restoration;

/// <summary>The mathematics of one kind of <see cref="ImagingOperator"/>, whose record its constructor takes.</summary>
internal abstract class OperatorMath
{
    public static OperatorMath Of(ImagingOperator record) => Mathematics<OperatorMath>.Of(record);

    /// <summary>How the result's pixels lie on the input's, where they are finer.</summary>
    public virtual Enlargement? Enlargement => null;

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
    public void Dispose() => Operator.Dispose();
}
