namespace Pnp.Restoration;

/// <summary>A batch of random restoration problems of one kind, with the parameters that the model is trained for.</summary>
internal sealed class Exercise : TensorOwner
{
    private const int Side = Patches.LargestSide;

    private readonly LinearOperator degradation;
    private readonly Tensor seen;
    private readonly Tensor observed;
    private readonly Tensor lambda;
    private readonly Tensor noise;
    private readonly Margins unscored;

    public Exercise(Patches patches, SeededRandom random, int count)
    {
        var scale = random.Uniform() switch
        {
            < 0.62 => 1,
            < 0.83 => 2,
            < 0.98 => 3,
            _ => 4,
        };
        var isInpainting = scale == 1 && random.Below(20) == 0;
        var colours = patches.Draw(random, count, Side);
        if (random.Below(8) == 0)
        {
            // Harsh texture is where the solver grows false patterns, and photographs show it too seldom to learn from.
            var mean = colours.mean([1, 2, 3], keepdim: true);
            colours = ((colours - mean) * random.Uniform(1.3, 2.5)).add_(mean).clamp_(0, 1);
        }

        var device = colours.device;
        Clean = random.Below(16) == 0 ? colours.mean([1], keepdim: true) : colours;
        Kernel[] kernels =
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => isInpainting ? Kernel.Identity : Patches.DrawKernel(random, scale)),
        ];
        degradation = Own(BlurMath.Circular(kernels, scale, Side, Side, device));
        double[] levels =
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => random.Below(2) == 0 ? random.LogUniform(1.2, 22) : random.Uniform(2, 15)),
        ];
        noise = Patches.PerPatch(levels, device) / 255;
        var settings = levels.Zip(kernels, (level, kernel) =>
            new Setting(level, scale, degradation.SquaredNorm, NoiseGain: kernel.Norm() / scale)
        );
        double[] lambdas =
        [
            .. settings.Select(setting =>
                0.99 / setting.SquaredNorm * TrainingPlan.Defaults.DataShare(setting.FullInflow)
            ),
        ];
        lambda = Patches.PerPatch(lambdas, device);
        Strength = Patches.PerPatch([.. levels.Zip(lambdas, TrainingPlan.Defaults.DenoiserNoise)], device) / 255;

        var blurred = degradation.Forward(Clean);
        var whole = blurred + (noise * random.Normal(blurred.shape, device));
        // The open boundary is the circular one with the pixels that wrapped left unobserved.
        var reach =
            random.Below(5) == 0 ? (kernels.Max(kernel => Math.Max(kernel.Height, kernel.Width)) / 2 / scale) + 1 : 0;
        var margins = new Margins(reach, reach, reach, reach);
        seen = margins.Add(ones_like(margins.Remove(whole)), PaddingModes.Constant);
        unscored = margins.Times(scale);
        if (isInpainting)
        {
            seen = seen * random.Normal([count, 1, Side, Side], device).gt(random.Uniform(-1.3, 0.7));
        }

        observed = whole * seen;
        var known = margins.Remove(whole);
        Start = unscored.Add(
            Bicubic.Enlarge(isInpainting ? HoleFilling.Fill(known, margins.Remove(seen)) : known, scale),
            PaddingModes.Replicate
        );
        if (random.Below(scale == 1 ? 10 : 4) == 0)
        {
            // The data cannot correct strong false detail, so the prior must learn to, or a solve that strays there runs away.
            Start += (Clean - Start).roll([1 + random.Below(5), 1 + random.Below(5)], [2, 3]) * random.Uniform(2, 8);
        }
    }

    public Tensor Clean { get; }

    public Tensor Start { get; }

    /// <summary>σ_d for each patch, on the 0–1 scale.</summary>
    public Tensor Strength { get; }

    /// <summary>The mean over the patches of the logarithm of their squared error.</summary>
    public Tensor Error(Tensor x)
    {
        var error = unscored.Remove(x - Clean).square().mean([1, 2, 3], keepdim: true);
        // The floor keeps flat patches from dominating: a whole photograph's error is seldom below it.
        return (((error + Math.Pow(3.0 / 255, 2)) / noise.square()) + 0.1).log().mean();
    }

    /// <summary>x − ∇f(x).</summary>
    public Tensor GradientStep(Tensor x) =>
        x.addcmul(degradation.Adjoint(degradation.Forward(x).mul_(seen).sub_(observed)), lambda, -1);

    /// <summary>The Jacobian of <see cref="GradientStep"/>, which is symmetric, times a direction.</summary>
    public Tensor StepAlong(Tensor direction) =>
        direction.addcmul(degradation.Adjoint(degradation.Forward(direction).mul_(seen)), lambda, -1);
}
