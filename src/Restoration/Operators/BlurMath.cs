namespace Pnp.Restoration;

/// <summary>Deblurring, enlarging, denoising and inpainting.</summary>
internal sealed class BlurMath(Blur blur) : OperatorMath
{
    private static readonly int[] FastFftFactors = [2, 3, 5, 7, 11, 13];

    /// <summary>
    /// The input's first pixel is the kernel's mean of the scene, taken about the result's first pixel.
    /// </summary>
    public override Enlargement? Enlargement
    {
        get
        {
            var (down, across) = blur.Kernel.Centroid();
            return blur.Scale == 1 ? null : new(blur.Scale, Math.Round(-across, 2), Math.Round(-down, 2));
        }
    }

    /// <summary>Image i of a batch takes kernel i. The size is the unknown's.</summary>
    public static LinearOperator Circular(
        IReadOnlyList<Kernel> kernels,
        int scale,
        long height,
        long width,
        Device device
    )
    {
        var convolution = new CircularBlur(kernels, height, width, device);
        return scale == 1 ? convolution : new SuperResolution(convolution, scale);
    }

    public override ImageShape ResultShape(Measurement measurement)
    {
        var (height, width, channels, _) = measurement.Values;
        CheckFits(height, width);
        return new(height * blur.Scale, width * blur.Scale, channels);
    }

    public override ImageShape UnknownShape(ImageShape input)
    {
        CheckFits(input.Height, input.Width);
        var margins = Margins(input.Height, input.Width);
        var height = (input.Height + margins.Top + margins.Bottom) * blur.Scale;
        var width = (input.Width + margins.Left + margins.Right) * blur.Scale;
        return new((int)height, (int)width, input.Channels);
    }

    public override Locality? Locality(ImageShape input) =>
        blur.Boundary == Boundary.Open || blur.IsIdentity
            ? new(blur.Scale, blur.Reach(Math.Max(blur.Kernel.Height, blur.Kernel.Width)))
            : null;

    public override TrainingPatch ForTraining(int largestSide)
    {
        var wanted = Patches.LargestSide + Math.Max(blur.Kernel.Height, blur.Kernel.Width);
        var side = Math.Min(largestSide, wanted);
        return new(blur, side, side);
    }

    public override Imaging Load(Measurement measurement, Device device) => new BlurImaging(blur, measurement, device);

    public override Exposure Expose(Raster clean)
    {
        var (kernel, scale, boundary) = blur;
        var top = boundary == Boundary.Open ? blur.Reach(kernel.Height) : 0;
        var left = boundary == Boundary.Open ? blur.Reach(kernel.Width) : 0;
        var height = clean.Height / scale;
        var width = clean.Width / scale;
        if (height <= 2 * top || width <= 2 * left)
        {
            throw new InputException(
                $"The image ({clean.Describe()}) is too small for this kernel and scale. Use a larger image or crop."
            );
        }

        var scene = clean.Crop(0, 0, height * scale, width * scale);
        var circular = new BlurMath(blur.For(clean.Channels) with { Boundary = Boundary.Circular }).Operator(
            height,
            width,
            CPU
        );
        var truth = scene.Crop(top * scale, left * scale, (height - (2 * top)) * scale, (width - (2 * left)) * scale);
        return new(new OpenBoundary(circular, new(top, top, left, left)), scene.ToTensor(CPU), truth);
    }

    /// <summary>The operator for an observation of this size.</summary>
    public LinearOperator Operator(long height, long width, Device device)
    {
        CheckFits(height, width);
        if (blur.IsIdentity)
        {
            return new Identity();
        }

        var margins = Margins(height, width);
        var canvasHeight = (height + margins.Top + margins.Bottom) * blur.Scale;
        var canvasWidth = (width + margins.Left + margins.Right) * blur.Scale;
        var circular = Circular([blur.Kernel], blur.Scale, canvasHeight, canvasWidth, device);
        return blur.Boundary == Boundary.Open ? new OpenBoundary(circular, margins) : circular;
    }

    /// <summary>How far the unknown extends past an observation of this size, in observed pixels.</summary>
    public Margins Margins(long height, long width)
    {
        if (blur.Boundary == Boundary.Circular || blur.IsIdentity)
        {
            return Restoration.Margins.None;
        }

        var top = blur.Reach(blur.Kernel.Height);
        var left = blur.Reach(blur.Kernel.Width);
        var bottom = FastFftLength(height + (2 * top)) - height - top;
        var right = FastFftLength(width + (2 * left)) - width - left;
        return new(top, bottom, left, right);
    }

    private static long FastFftLength(long least)
    {
        var rest = least;
        foreach (var factor in FastFftFactors)
        {
            while (rest % factor == 0)
            {
                rest /= factor;
            }
        }

        return rest == 1 ? least : FastFftLength(least + 1);
    }

    private void CheckFits(long height, long width)
    {
        var (kernel, scale, _) = blur;
        if (kernel.Height > height * scale || kernel.Width > width * scale)
        {
            throw new InputException(
                $"The kernel ({kernel.Width}×{kernel.Height}) is larger than the image "
                    + $"({width * scale}×{height * scale}). Use a smaller kernel or a larger image."
            );
        }

        Limits.CheckPixels(height * scale, width * scale);
    }
}
