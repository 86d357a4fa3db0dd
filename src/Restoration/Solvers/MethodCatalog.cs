namespace Pnp.Restoration;

internal sealed record MethodInput(Objective Objective, SolverParameters Parameters, Tensor Start, bool HasExactProx);

/// <param name="StepLimit">The largest γ·L_f that the method's convergence proof covers, or null where it has no proof.</param>
/// <param name="Descends">Whether theory says that the reported objective never rises.</param>
internal sealed record MethodInfo(
    Func<MethodInput, Iteration> Start,
    int Iterations,
    StopRule Stop,
    Func<SolverParameters, double>? StepLimit = null,
    bool Descends = false,
    bool NeedsPotential = false
);

internal static class MethodCatalog
{
    public static MethodInfo Describe(Method method) =>
        method switch
        {
            Method.Lbfgs => new(
                input => new Minfbe(input),
                100,
                StopRule.Envelope,
                p => 1 - p.Beta,
                Descends: true,
                NeedsPotential: true
            ),
            Method.Minfbe => Describe(Method.Lbfgs) with { Iterations = 1000 },
            Method.Pgd => new(input => new Pgd(input), 1000, StopRule.Objective, _ => 1, Descends: true),
            Method.Drs => new(
                input => new DouglasRachford(input, true),
                1000,
                StopRule.Objective,
                _ => double.PositiveInfinity,
                Descends: true
            ),
            Method.DrsDiff => new(
                input => new DouglasRachford(input, false),
                1000,
                StopRule.Objective,
                _ => 1,
                Descends: true
            ),
            Method.AlphaPgd => new(
                input => new AlphaPgd(input),
                1000,
                StopRule.Objective,
                p => Math.Min(1 / p.AlphaHat, (p.Alpha + 1) / p.Alpha)
            ),
            Method.Fista => new(input => new Fista(input), 1000, StopRule.None),
            Method.Dpir => new(input => new Dpir(input), Dpir.DeblurringIterations, StopRule.None),
            _ => throw new ArgumentOutOfRangeException(nameof(method)),
        };

    /// <summary>The most that a method runs by default, whatever the problem.</summary>
    public static int MostIterations(Method method) =>
        method == Method.Dpir ? Dpir.SuperResolutionIterations : Describe(method).Iterations;

    /// <summary>Refuses a combination that cannot run. It needs no image, so a sweep can ask before any work.</summary>
    public static void Check(SolverOptions options, Model model)
    {
        SolverOption.CheckTogether(options);
        var (info, name) = (Describe(options.Method), Json.Name(options.Method));
        if (!model.HasPotential && (info.NeedsPotential || options.Stop is StopRule.Envelope or StopRule.Objective))
        {
            throw new InputException(
                $"{(info.NeedsPotential ? name : "This stopping rule")} needs the denoiser's potential, and this model is a direct denoiser, which "
                    + "has none. Use a gradient-step model (builtin, Prox-DRUNet, GSDRUNet), or dpir, pgd, drs or fista with stop none."
            );
        }

        if (options.Stop == StopRule.Envelope && !info.NeedsPotential && options.Method != Method.Pgd)
        {
            throw new InputException($"{name} has no forward-backward envelope to stop on. Leave stop out.");
        }

        if (options is { Method: Method.Dpir, Stop: StopRule.Objective })
        {
            throw new InputException("dpir has no objective to stop on. Use stop none, and max-iterations.");
        }
    }
}
