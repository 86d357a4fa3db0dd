namespace Pnp.Restoration;

/// <summary>The wavelet prior's threshold, fitted to the best of a grid on set3c at the paper's three noise levels.</summary>
internal sealed class WaveletDefaults : Defaults
{
    private static readonly TunedDefaults Fit = new(Alpha: 1, Strength: 0.25, Reference: 7.65, Exponent: 1.5);

    protected override double Alpha(SolverOptions options, Setting setting) => Fit.Alpha;

    // γ is found by backtracking here, so λ need not make room for it.
    protected override double Lambda(SolverOptions options, Setting setting, double alpha) =>
        base.Lambda(options with { Gamma = 1 }, setting, alpha);

    protected override double DenoiserNoise(Method method, Setting setting, double lambda, double gamma) =>
        Fit.DenoiserNoise(setting.Noise, lambda);
}
