namespace Pnp.Restoration;

/// <summary>PnP-PGD (Hurault, Leclaire and Papadakis 2022): x ← D(x − γ∇f(x)).</summary>
internal sealed class Pgd : Iteration
{
    private readonly Objective objective;
    private readonly Tensor x;

    public Pgd(MethodInput input)
    {
        objective = input.Objective;
        x = Iterate(input.Start);
    }

    public override Tensor Estimate => x;

    public override StepValues Advance(int k)
    {
        var step = objective.Step(x);
        x.copy_(step.Next);
        return new(step.Envelope, objective.Value(x, step.Prior));
    }
}
