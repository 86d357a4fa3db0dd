namespace Pnp.Restoration;

/// <summary>
/// A linear operator of your own, for <see cref="Restorer"/>. Tensors are float32, 1 × channel × height × width, on the
/// solve's device. Leave the argument unchanged. Tensors that you make in a call are freed after it.
/// </summary>
/// <param name="Height">The rows of the image that it acts on.</param>
/// <param name="Width">Likewise the columns.</param>
/// <param name="Channels">1 for grey, 3 for RGB, or 2 for a real and an imaginary part.</param>
public abstract record CustomOperator(int Height, int Width, int Channels) : ImagingOperator
{
    internal sealed override bool RecordsPicture => false;

    /// <summary>What would be recorded of this image, in the shape of the input picture.</summary>
    public abstract Tensor Forward(Tensor image);

    /// <summary>The transpose of <see cref="Forward"/>. It is checked before each solve.</summary>
    public abstract Tensor Adjoint(Tensor recorded);

    internal sealed override ImagingOperator Checked()
    {
        Limits.CheckPixels(Height, Width);
        return Channels is >= 1 and <= 3
            ? this
            : throw new InputException($"{GetType().Name} has {Channels} channels. Give 1, 2 or 3.");
    }
}
