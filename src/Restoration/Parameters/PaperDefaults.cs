namespace Pnp.Restoration;

/// <summary>The paper's tables for Prox-DRUNet, interpolated between its three noise levels and constant beyond them.</summary>
internal sealed class PaperDefaults : Defaults
{
    private static readonly double[] NoiseLevels = [2.55, 7.65, 12.75];

    protected override double Alpha(SolverOptions options, Setting setting) =>
        (options.Method, setting.Scale) switch
        {
            (Method.Pgd or Method.DrsDiff, _) or (Method.AlphaPgd, > 1) => 1,
            (Method.AlphaPgd, _) => At(setting, 0.6, 0.8, 0.85),
            (Method.Drs, _) or (_, > 1) => 0.5,
            _ => At(setting, 0.5, 0.5, 0.7),
        };

    protected override double Lambda(SolverOptions options, Setting setting, double alpha) =>
        (options.Method, setting.Scale) switch
        {
            (Method.Pgd or Method.DrsDiff, _) => 0.99,
            (Method.Drs, _) => At(setting, 5, 1.5, 1),
            (Method.AlphaPgd, _) => base.Lambda(options, setting, alpha),
            (var method, var scale) => (method == Method.Fista ? 0.99 : 1) * (scale > 1 ? At(setting, 4, 1.5, 1) : 1),
        };

    protected override double DenoiserNoise(Method method, Setting setting, double lambda, double gamma) =>
        (method, setting.Scale) switch
        {
            (Method.Pgd or Method.DrsDiff, _) => Math.Max(setting.Noise / 2, 1.9),
            (Method.AlphaPgd, 1) => setting.Noise * At(setting, 1.5, 1, 1),
            (Method.AlphaPgd, _) => setting.Noise * 2,
            (Method.Drs, _) or (_, > 1) => setting.Noise * At(setting, 2, 1, 0.75),
            _ => setting.Noise * At(setting, 1, 0.75, 0.75),
        };

    /// <summary>The paper takes L_f = 1/4 at both of its scales.</summary>
    protected override double SquaredNorm(Setting setting) => setting.Scale > 1 ? 0.25 : 1;

    private static double At(Setting setting, params double[] row)
    {
        var upper = setting.Noise > NoiseLevels[1] ? 2 : 1;
        var share = Math.Clamp(
            (setting.Noise - NoiseLevels[upper - 1]) / (NoiseLevels[upper] - NoiseLevels[upper - 1]),
            0,
            1
        );
        return double.Lerp(row[upper - 1], row[upper], share);
    }
}
