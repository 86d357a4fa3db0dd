namespace Pnp.Restoration;

/// <summary>How an image became its observation, apart from the noise.</summary>
internal sealed record Degradation(Kernel Kernel, int Scale = 1, Boundary Boundary = Boundary.Circular)
{
    private bool IsIdentity => Scale == 1 && Kernel.Weights.Length == 1;

    public static LinearOperator Circular(
        IReadOnlyList<Kernel> kernels,
        int scale,
        long height,
        long width,
        Device device
    )
    {
        var blur = new CircularBlur(kernels, height, width, device);
        return scale == 1 ? blur : new SuperResolution(blur, scale);
    }

    public void CheckFits(long height, long width)
    {
        if (Kernel.Height > height * Scale || Kernel.Width > width * Scale)
        {
            throw new InputException(
                $"The kernel ({Kernel.Width}×{Kernel.Height}) is larger than the image ({width * Scale}×{height * Scale}). "
                    + "Use a smaller kernel or a larger image."
            );
        }

        Limits.CheckPixels(height * Scale, width * Scale);
    }

    /// <summary>The operator for an observation of this size.</summary>
    public LinearOperator Operator(long height, long width, Device device)
    {
        CheckFits(height, width);
        if (IsIdentity)
        {
            return new Identity();
        }

        var margins = Margins(height, width);
        var circular = Circular(
            [Kernel],
            Scale,
            (height + margins.Top + margins.Bottom) * Scale,
            (width + margins.Left + margins.Right) * Scale,
            device
        );
        return Boundary == Boundary.Open ? new OpenBoundary(circular, margins) : circular;
    }

    /// <summary>How far the unknown extends past an observation of this size, in observed pixels.</summary>
    public Margins Margins(long height, long width)
    {
        if (Boundary == Boundary.Circular || IsIdentity)
        {
            return Restoration.Margins.None;
        }

        var (top, left) = (Reach(Kernel.Height), Reach(Kernel.Width));
        return new(
            top,
            FastFftLength(height + (2 * top)) - height - top,
            left,
            FastFftLength(width + (2 * left)) - width - left
        );
    }

    /// <summary>The whole observed pixels that cover half a kernel's side.</summary>
    public int Reach(int kernelSide) => ((kernelSide / 2) + Scale - 1) / Scale;

    private static long FastFftLength(long least)
    {
        var rest = least;
        foreach (var factor in (ReadOnlySpan<int>)[2, 3, 5, 7, 11, 13])
        {
            while (rest % factor == 0)
            {
                rest /= factor;
            }
        }

        return rest == 1 ? least : FastFftLength(least + 1);
    }
}
