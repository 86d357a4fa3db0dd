namespace Pnp.Restoration;

/// <summary>The sizes of a blur that is yet to be estimated. <see cref="Reconstruction"/> puts the estimate in its place.</summary>
internal sealed class BlindBlurMath(BlindBlur blind) : OperatorMath
{
    /// <summary>A kernel needs a few times its own span of picture to be told from the scene.</summary>
    private const int PictureSidesPerKernel = 3;

    private const int SmallestPicture = 32;

    /// <summary>The largest kernel to look for. It is odd.</summary>
    public int SideFor(int height, int width)
    {
        var shorter = Math.Min(height, width);
        var needed = Math.Max(SmallestPicture, 2 * (blind.Side ?? 0));
        if (shorter < needed)
        {
            throw new InputException(
                $"The image ({width}×{height}) is too small to estimate this kernel from: its sides must be at least {needed}. "
                    + "Give the kernel, or a smaller side."
            );
        }

        return (blind.Side ?? Math.Min(BlindBlur.LargestSide, shorter / PictureSidesPerKernel)) | 1;
    }

    public override ImageShape ResultShape(Measurement measurement)
    {
        SideFor(measurement.Values.Height, measurement.Values.Width);
        return ImageShape.Of(measurement.Values);
    }

    public override ImageShape UnknownShape(ImageShape input) => Widest(input, Boundary.Open).UnknownShape(input);

    public override Locality? Locality(ImageShape input) => Widest(input, blind.Boundary).Locality(input);

    public override Imaging Load(Measurement measurement, Device device) =>
        throw new InvalidOperationException("The kernel has not been estimated.");

    public override Exposure Expose(Raster clean) =>
        throw new InputException(
            "A sweep blurs its images itself, so it needs real kernels. Put 'kernel: auto' in a method."
        );

    private BlurMath Widest(ImageShape input, Boundary boundary) =>
        new(new(SyntheticKernels.Box(SideFor(input.Height, input.Width)), 1, boundary));
}
