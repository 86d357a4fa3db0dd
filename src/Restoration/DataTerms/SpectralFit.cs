namespace Pnp.Restoration;

/// <summary>For a circular blur Ax − y can stay in the Fourier domain, which halves the transforms.</summary>
internal sealed class SpectralFit : DataFit
{
    private readonly Tensor transfer;
    private readonly Tensor adjointTransfer;
    private readonly Tensor spectrum;
    private readonly long[] size;

    public SpectralFit(CircularBlur blur, Tensor observed)
        : base(blur, observed)
    {
        using var scope = NewDisposeScope();
        size = observed.shape[2..];
        var weights = ColumnWeights(size[1]).to(observed.dtype, observed.device);
        transfer = Keep(blur.Transfer * weights);
        adjointTransfer = Keep(blur.AdjointTransfer / weights);
        spectrum = Keep(fft.rfft2(observed) * weights);
    }

    public override Tensor SquaredNorm(Tensor x)
    {
        using var difference = Difference(x);
        return Parseval(difference);
    }

    public override Misfit At(Tensor x)
    {
        using var difference = Difference(x);
        return new(Parseval(difference), fft.irfft2(difference.mul_(adjointTransfer), size));
    }

    /// <summary>A half spectrum stands for its mirror image too, but the columns that are their own count half.</summary>
    private static Tensor ColumnWeights(long width)
    {
        double[] weights =
        [
            .. Enumerable.Range(0, (int)(width / 2) + 1).Select(column => 2 * column % width == 0 ? Math.Sqrt(0.5) : 1),
        ];
        return tensor(weights);
    }

    private Tensor Difference(Tensor x) => fft.rfft2(x).mul_(transfer).sub_(spectrum);

    private Tensor Parseval(Tensor difference)
    {
        using var parts = view_as_real(difference);
        return parts.SquaredNorm().mul_(2.0 / (size[0] * size[1]));
    }
}
