namespace Pnp.Restoration;

/// <summary>A problem on its device: the operator, the data, the noise level to solve with, and the way back from the unknown to the result.</summary>
internal sealed class Observation : TensorOwner
{
    /// <summary>Texture can pass for noise, so a stated level is doubted only well below the measured one.</summary>
    private const double DoubtfulNoise = 0.6;

    /// <summary>The share of values far outside the input's range at which a result is taken to be amplified noise.</summary>
    private const double DoubtfulShare = 0.01;

    private readonly Margins margins;
    private readonly Tensor? seen;
    private readonly int scale;
    private readonly int channels;
    private readonly List<string> doubts = [];

    public Observation(Problem problem, Device device)
    {
        using var scope = NewDisposeScope();
        problem.CheckSizes();
        try
        {
            var (height, width, kernel) = (problem.Observed.Height, problem.Observed.Width, problem.Degradation.Kernel);
            (scale, channels) = (problem.Degradation.Scale, problem.Observed.Channels);
            margins = problem.Degradation.Margins(height, width).Times(scale);
            seen = problem.Mask is null ? null : Keep(problem.Mask.ToTensor(device));
            var whole = problem.Degradation.Operator(height, width, device);
            Operator = Own(seen is null ? whole : new Masked(whole, seen));
            // A grey picture in a colour file is solved as grey, so that it cannot gain a tint.
            var data = (
                problem.Observed.HasEqualChannels() ? problem.Observed.TakeChannels(0, 1) : problem.Observed
            ).ToTensor(device);
            Data = Keep(seen is null ? data : data.mul_(seen));

            var isBlurred = kernel.Weights.Length > 1;
            var measured = problem.IsSimulated && problem.Noise is not null ? 0 : NoiseEstimate.Of(problem);
            // Without a blur to undo, nothing amplifies errors that are not white.
            var noise = problem.Noise
                ?? Math.Max(measured, isBlurred || seen is not null ? NoiseEstimate.LeastAssumed(problem) : 0);
            var seenShare = seen is null ? 1 : seen.count_nonzero().Value() / seen.numel();
            var noiseGain = kernel.Norm() * Math.Sqrt(seenShare) / scale;
            Setting = new(
                noise,
                scale,
                Operator.SquaredNorm,
                IsDenoising: scale == 1 && !isBlurred && seen is null,
                noiseGain
            );
            Doubt(
                isBlurred && noise < DoubtfulNoise * measured,
                $"The noise level is given as {noise:0.##}, and the image seems to have {measured:0.#}. Too low a level amplifies noise: raise it, or use auto."
            );
            Doubt(
                kernel.Offset() is > 3 and var offset && offset > Math.Max(kernel.Height, kernel.Width) / 4.0,
                $"The kernel's weight lies {kernel.Offset():0} pixels from its centre, which shifts the result by as much. Centre it, if that is not meant."
            );
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public LinearOperator Operator { get; }

    public Tensor Data { get; }

    public Setting Setting { get; }

    /// <summary>The number of values in the result.</summary>
    public long Size => Data.numel() * scale * scale;

    /// <summary>The observation at the result's size.</summary>
    public Tensor Input() => Bicubic.Enlarge(Data, scale).expand(-1, channels, -1, -1);

    public Tensor Start(Raster? initial)
    {
        using var scope = NewDisposeScope();
        var image = initial?.ToTensor(Data.device)
            ?? Bicubic.Enlarge(seen is null ? Data : HoleFilling.Fill(Data, seen), scale);
        return margins
            .Add(image.size(1) == Data.size(1) ? image : image.mean([1], keepdim: true), PaddingModes.Replicate)
            .MoveToOuterDisposeScope();
    }

    /// <summary>A view of the unknown without its margins.</summary>
    public Tensor Result(Tensor unknown) => margins.Remove(unknown).expand(-1, channels, -1, -1);

    /// <summary>What the user should know before trusting this result.</summary>
    public IEnumerable<string> Warnings(Tensor result)
    {
        var (least, most) = (Math.Min(0, Data.min().Value()), Math.Max(1, Data.max().Value()));
        var wild = result.lt(least - 0.25).logical_or_(result.gt(most + 0.25)).count_nonzero().Value();
        return wild > DoubtfulShare * result.numel()
            ? doubts.Append(
                "Much of the result lies far outside the input's range, which is a sign of amplified noise. Raise the noise level, and check the kernel."
            )
            : doubts;
    }

    private void Doubt(bool isDoubtful, string warning) => doubts.AddRange(isDoubtful ? [warning] : []);
}
