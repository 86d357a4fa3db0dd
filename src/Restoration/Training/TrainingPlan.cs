namespace Pnp.Restoration;

/// <summary>Everything that decides a training run, given its images.</summary>
/// <param name="DenoisingSteps">Stage 1: steps on the denoising loss alone.</param>
/// <param name="SolverSteps">Stage 2: steps through the solver.</param>
/// <param name="SolverRate">The learning rate at the start of stage 2.</param>
/// <param name="Method">The solver of stage 2 and of validation: lbfgs or gs-lbfgs.</param>
/// <param name="KeepsNetwork">Whether only the <see cref="StageCorrections"/> are learned.</param>
internal sealed record TrainingPlan(
    int Seed,
    IReadOnlyList<int> Widths,
    int DenoisingSteps,
    int SolverSteps,
    double SolverRate = TrainingPlan.DefaultSolverRate,
    Method Method = Method.Lbfgs,
    bool KeepsNetwork = false
)
{
    public const double DefaultSolverRate = 4e-4;

    private const double DenoisingRateForLbfgs = 2.5e-3;
    private const double DenoisingRateForGsLbfgs = 1.3e-3;
    private const int WarmUpSteps = 50;

    /// <summary>The parameters that stage 2 trains the network for, and that the model then carries.</summary>
    public static TunedDefaults Defaults { get; } =
        new(Alpha: 0.6, Strength: 0.75, Reference: 7.65, Exponent: 0.75, Inflow: 2);

    public int Steps => DenoisingSteps + SolverSteps;

    private double DenoisingRate => Method == Method.GsLbfgs ? DenoisingRateForGsLbfgs : DenoisingRateForLbfgs;

    /// <summary>Each stage warms up briefly, then decays linearly.</summary>
    public double Rate(int step)
    {
        var (peak, done, length) =
            step < DenoisingSteps
                ? (DenoisingRate, step, DenoisingSteps)
                : (SolverRate, step - DenoisingSteps, SolverSteps);
        return peak * Math.Min((done + 1.0) / WarmUpSteps, 1) * (1 - ((double)done / length));
    }
}
