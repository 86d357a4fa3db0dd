namespace Pnp.Restoration;

/// <summary>For a circular blur Ax − y can stay in the Fourier domain, which halves the transforms.</summary>
internal sealed class SpectralFit : DataFit
{
    private readonly CircularBlur blur;
    private readonly Tensor spectrum;
    private readonly long[] size;

    public SpectralFit(CircularBlur blur, Tensor observed)
        : base(blur, observed)
    {
        this.blur = blur;
        spectrum = Keep(fft.rfft2(observed));
        size = observed.shape[2..];
    }

    public override Tensor SquaredNorm(Tensor x)
    {
        using var difference = Difference(x);
        return Parseval(difference);
    }

    public override Misfit At(Tensor x)
    {
        using var difference = Difference(x);
        return new(Parseval(difference), fft.irfft2(difference.mul_(blur.AdjointTransfer), size));
    }

    private Tensor Difference(Tensor x) => fft.rfft2(x).mul_(blur.Transfer).sub_(spectrum);

    /// <summary>A half spectrum stands for its mirror image too, but for the columns that are their own.</summary>
    private Tensor Parseval(Tensor half)
    {
        using var scope = NewDisposeScope();
        var parts = view_as_real(half);
        var unmirrored = parts.slice(3, 0, parts.size(3), (size[1] + 1) / 2).contiguous();
        return parts
            .SquaredNorm()
            .mul_(2)
            .sub_(unmirrored.SquaredNorm())
            .div_(size[0] * size[1])
            .MoveToOuterDisposeScope();
    }
}
