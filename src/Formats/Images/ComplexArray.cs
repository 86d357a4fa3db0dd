namespace Pnp.Formats;

/// <summary>A complex NumPy array of (coil ×) height × width: k-space, coil maps, or an image with a phase.</summary>
internal sealed class ComplexArray : IImageCodec
{
    public ImageFormat? Identify(ReadOnlySpan<byte> file) => Npy.HoldsComplex(file) ? ImageFormat.Npy : null;

    public (long Height, long Width) Size(byte[] file)
    {
        var layout = Layout(Open(file).Shape);
        return (layout.Height, layout.Width);
    }

    public int MostChannels(byte[] file) => 2 * Layout(Open(file).Shape).Coils;

    public Picture Read(byte[] file)
    {
        var array = Open(file);
        var (coils, height, width) = Layout(array.Shape);
        return ComplexPictures.FromParts(coils, height, width, array.Values<float>(), array.Type);
    }

    public byte[] Write(Picture picture, ImageFormat format)
    {
        long[] coils = picture.Channels == Raster.ComplexChannels ? [] : [picture.Channels / 2];
        var type = picture.Levels.Type == NumberType.Float64 ? NumberType.Float64 : NumberType.Float32;
        return Npy.Write([.. coils, picture.Height, picture.Width], picture.ToParts(), type, isComplex: true);
    }

    private static Npy Open(byte[] file) => Npy.Open(file, mayBeComplex: true);

    /// <summary>Leading axes of length 1, as a batch of one has, are passed over.</summary>
    private static (int Coils, int Height, int Width) Layout(long[] shape)
    {
        switch (shape)
        {
            case [var height, var width]:
                return Layout([1, height, width]);
            case [var coils, var height, var width]:
                Limits.CheckCoils(coils, height, width);
                return ((int)coils, (int)height, (int)width);
            case [1, _, _, _, ..]:
                return Layout(shape[1..]);
            default:
                throw new InputException(
                    $"A complex array of shape ({string.Join(", ", shape)}) is not one slice. "
                        + "Save height × width, or coil × height × width."
                );
        }
    }
}
