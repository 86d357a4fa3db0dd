namespace Pnp.Restoration;

/// <summary>What default parameters may depend on: σ on the 0–255 scale, the scale, ‖A‖² and whether A is the identity.</summary>
/// <param name="NoiseGain">The deviation of Aᵀn for white n of deviation 1. It falls towards 0 as the blur widens.</param>
internal sealed record Setting(
    double Noise,
    int Scale,
    double SquaredNorm,
    bool IsDenoising = false,
    double NoiseGain = 0
)
{
    /// <summary>The deviation of the noise in a data step of the largest size, 1 / ‖A‖².</summary>
    public double FullInflow => Noise * NoiseGain / SquaredNorm;
}

/// <summary>A model's rule for the parameters that the user left open.</summary>
internal abstract class Defaults
{
    protected const double PaperBeta = 0.01;

    /// <summary>The strength at which DPIR starts.</summary>
    protected virtual double ScheduleStart => 49;

    public SolverParameters Resolve(SolverOptions options, Setting setting)
    {
        var method = MethodCatalog.Describe(options.Method);
        // Below the rounding noise of 8 bits a prior would be switched off, and the network is outside its training.
        setting = setting with { Noise = Math.Max(setting.Noise, 0.3) };
        var isDpir = options.Method == Method.Dpir;
        var alpha = options.Alpha ?? (isDpir ? 1 : Alpha(options, setting));
        var lambda = options.Lambda ?? (isDpir ? Dpir.PaperLambda : Lambda(options, setting, alpha));
        var gamma = options.Gamma ?? 1;
        var denoiserNoise = options.DenoiserNoise
            ?? (options.DenoiserRatio * setting.Noise)
            ?? (isDpir ? setting.Noise : DenoiserNoise(options.Method, setting, lambda, gamma));
        var iterations = options.MaxIterations
            ?? options.Schedule
            ?? (isDpir && setting.Scale > 1 ? Dpir.SuperResolutionIterations : method.Iterations);
        return new(
            options.Method,
            alpha,
            lambda,
            gamma,
            options.Beta ?? PaperBeta,
            denoiserNoise,
            options.AlphaHat
                ?? (options.Method == Method.AlphaPgd ? Math.Min(1, 1 / (gamma * lambda * SquaredNorm(setting))) : 1),
            options.Method == Method.Lbfgs ? options.Memory ?? 20 : 0,
            iterations,
            options.Schedule ?? iterations,
            Math.Max(ScheduleStart, denoiserNoise),
            options.Stop ?? method.Stop
        );
    }

    protected abstract double Alpha(SolverOptions options, Setting setting);

    /// <summary>The largest λ that the method's step condition allows.</summary>
    protected virtual double Lambda(SolverOptions options, Setting setting, double alpha) =>
        (options.Method == Method.AlphaPgd ? (alpha + 1) / alpha : 1 - (options.Beta ?? PaperBeta))
        / ((options.Gamma ?? 1) * SquaredNorm(setting));

    protected abstract double DenoiserNoise(Method method, Setting setting, double lambda, double gamma);

    protected virtual double SquaredNorm(Setting setting) => setting.SquaredNorm;
}
