namespace Pnp.Restoration;

/// <summary>PnP-FISTA (Kamilov, Mansour and Wohlberg 2017): PGD with Nesterov's momentum, and no guarantee.</summary>
internal sealed class Fista : Iteration
{
    private readonly Objective objective;
    private readonly Tensor x;
    private readonly Tensor y;

    public Fista(MethodInput input)
    {
        objective = input.Objective;
        x = Iterate(input.Start);
        y = Iterate(input.Start);
    }

    public override Tensor Estimate => y;

    public override StepValues Advance(int k)
    {
        var step = objective.Step(y);
        // Derived from k, so that a checkpoint need not hold it.
        var t = Enumerable.Range(0, k).Aggregate(1.0, (previous, _) => NextT(previous));
        y.copy_(step.Next.add(step.Next - x, (t - 1) / NextT(t)));
        x.copy_(step.Next);
        return new(null, objective.Value(x, step.Prior));
    }

    private static double NextT(double t) => (1 + Math.Sqrt(1 + (4 * t * t))) / 2;
}
