namespace Pnp.Restoration;

/// <summary>
/// An image times each coil's map, transformed, centred and sampled. Complex values are pairs of channels, as in a
/// complex <see cref="Picture"/>.
/// </summary>
internal sealed class FourierSampling : NearlyCirculant
{
    private static readonly long[] Plane = [2, 3];

    private readonly bool hasPhase;
    private readonly Tensor? coils;

    public FourierSampling(Mri mri, Device device)
    {
        using var scope = NewDisposeScope();
        hasPhase = mri.HasPhase;
        var flags = Array.ConvertAll(mri.Sampled, isSampled => isSampled ? 1f : 0);
        Sampled = Keep(new TensorData([1, 1, mri.Height, mri.Width], flags).ToTensor(device));
        var mask = fft.ifftshift(Sampled, Plane);
        if (mri.Coils is null)
        {
            // A real image's spectrum is symmetric, so a sample tells of the opposite frequency too.
            Gain = Keep(hasPhase ? mask : (mask + Opposite(mask)) / 2);
            SquaredNorm = Gain.max().Value();
            return;
        }

        var parts = new TensorData([1, mri.CoilCount, mri.Height, mri.Width, 2], ComplexPictures.Parts(mri.Coils));
        var pairs = parts.ToTensor(device);
        coils = Keep(complex(pairs.select(4, 0), pairs.select(4, 1)));
        Sensitivity = Keep(pairs.square().sum([1, 4]).unsqueeze(1));
        SquaredNorm = Sensitivity.max().Value();

        // Each map spreads a frequency over its neighbours.
        var spread = fft.fft2(coils, norm: FFTNormType.Forward).abs().square().sum([1], keepdim: true);
        Gain = Keep(fft.ifft2(fft.fft2(mask) * fft.fft2(Opposite(spread))).real.clamp_min(0));
    }

    /// <summary>1 for each frequency that was recorded, centred.</summary>
    public Tensor Sampled { get; }

    /// <summary>The sum of the coils' squared maps, or null for one even coil.</summary>
    public Tensor? Sensitivity { get; }

    public override double SquaredNorm { get; }

    protected override Tensor Gain { get; }

    /// <summary>The values at minus each frequency, in the layout of <c>fft2</c>.</summary>
    public static Tensor Opposite(Tensor spectrum) => spectrum.flip(2, 3).roll((1, 1), (2, 3));

    public override Tensor Forward(Tensor image)
    {
        using var scope = NewDisposeScope();
        var scene = hasPhase ? Join(image) : image;
        var spectra = fft.fft2(coils is null ? scene : scene * coils, norm: FFTNormType.Ortho);
        return (fft.fftshift(Split(spectra), Plane) * Sampled).MoveToOuterDisposeScope();
    }

    public override Tensor Adjoint(Tensor observation)
    {
        using var scope = NewDisposeScope();
        var images = fft.ifft2(Join(fft.ifftshift(observation * Sampled, Plane)), norm: FFTNormType.Ortho);
        var scene = coils is null ? images : (images * coils.conj_physical()).sum([1], keepdim: true);
        return (hasPhase ? Split(scene) : scene.real.contiguous()).MoveToOuterDisposeScope();
    }

    protected override Tensor Filter(Tensor image, Tensor gain) =>
        hasPhase ? Split(fft.ifft2(fft.fft2(Join(image)) * gain)) : base.Filter(image, gain);

    private static Tensor Join(Tensor pairs)
    {
        var parts = pairs.reshape(pairs.size(0), -1, 2, pairs.size(2), pairs.size(3));
        return complex(parts.select(2, 0), parts.select(2, 1));
    }

    private static Tensor Split(Tensor values) => stack([values.real, values.imag], 2).flatten(1, 2);
}
