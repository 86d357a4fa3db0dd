namespace Pnp.Restoration;

/// <summary>What one step knows of the function that its method lowers. See <see cref="TracePoint"/>.</summary>
internal sealed record StepValues(double? Envelope, double? Objective, int Backtracks = 0, int? Stage = null);

/// <summary>The numbers that a line-search method carries from one step to the next.</summary>
/// <param name="Value">The objective at the iterate.</param>
/// <param name="Scale">The factor on the first inverse Hessian.</param>
/// <param name="Steepness">The size of the gradient, in the preconditioner's norm.</param>
internal sealed record Descent(double Value, double Scale, double Steepness);

/// <summary>One method's state and step. The loop, stopping, timing and saving belong to <see cref="Solver"/>.</summary>
internal abstract class Iteration : TensorOwner
{
    private readonly List<Tensor> iterates = [];

    /// <summary>With <see cref="History"/> and <see cref="Descent"/>, the whole state. A step overwrites them in place.</summary>
    public IReadOnlyList<Tensor> Iterates => iterates;

    /// <summary>The iterate that the method reports.</summary>
    public abstract Tensor Estimate { get; }

    public virtual LbfgsHistory? History => null;

    public Descent? Descent { get; set; }

    /// <summary>Takes step k, counted from 0, inside a dispose scope of its own.</summary>
    public abstract StepValues Advance(int k);

    protected Tensor Iterate(Tensor initial)
    {
        iterates.Add(Keep(initial.clone()));
        return iterates[^1];
    }
}
