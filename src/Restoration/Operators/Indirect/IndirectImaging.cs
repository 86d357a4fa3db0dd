namespace Pnp.Restoration;

/// <summary>A measurement that is no picture of the scene, and that may leave much of it open.</summary>
internal abstract class IndirectImaging : Imaging
{
    private Tensor? plain;

    public override long Size => Input().numel();

    /// <summary>The prior must fill in what was not recorded, so it has a least strength whatever the noise.</summary>
    public override bool AmplifiesNoise => false;

    /// <summary>The deviation in <see cref="Input"/> of noise that has a deviation of 1 in the data.</summary>
    protected abstract double NoiseGain { get; }

    public sealed override Tensor Input()
    {
        if (plain is null)
        {
            using var scope = NewDisposeScope();
            plain = Keep(Result(Reconstruct()));
        }

        return plain.alias();
    }

    public override Setting Describe(double noise) =>
        new(noise, Scale: 1, Operator.SquaredNorm) { IndirectNoiseGain = NoiseGain };

    public sealed override Tensor Start(Raster? initial)
    {
        var start = Input().clone();
        if (initial is null)
        {
            return start;
        }

        // A real start for a complex image has no phase.
        start.zero_().narrow(1, 0, initial.Channels).copy_(initial.ToTensor(Data.device));
        return start;
    }

    /// <summary>The image that a linear formula gives.</summary>
    protected abstract Tensor Reconstruct();
}
