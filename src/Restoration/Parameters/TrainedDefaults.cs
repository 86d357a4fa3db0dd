namespace Pnp.Restoration;

/// <summary>
/// The defaults that a model was trained with, which its file carries. Where A is the identity the solution is close to D(y), so
/// the denoiser runs unrelaxed at the true noise level.
/// </summary>
internal sealed class TrainedDefaults(TunedDefaults tuned) : Defaults
{
    /// <summary>Training shows the network stronger noise only as white noise, and DPIR's is coloured.</summary>
    protected override double ScheduleStart => 20;

    protected override double Alpha(SolverOptions options, Setting setting) => setting.IsDenoising ? 1 : tuned.Alpha;

    protected override double Lambda(SolverOptions options, Setting setting, double alpha) =>
        base.Lambda(options, setting, alpha) * (setting.IsDenoising ? 1 : tuned.DataShare(setting.FullInflow));

    protected override double DenoiserNoise(Method method, Setting setting, double lambda, double gamma) =>
        setting.IsDenoising ? setting.Noise : tuned.DenoiserNoise(setting.Noise, lambda * gamma);
}
