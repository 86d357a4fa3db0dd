namespace Pnp.Restoration;

/// <summary>
/// PnP-MINFBE and PnP-LBFGS (Tan, Mukherjee, Tang and Schönlieb 2024, algorithms 2 and 4), which differ only in their memory:
/// with none, the direction is steepest descent. A prior with an exact prox also backtracks γ, which makes this the classical
/// MINFBE (Stella, Themelis and Patrinos 2017; the paper's algorithm 1).
/// </summary>
internal sealed class Minfbe : Iteration
{
    private const int MaxBacktracks = 6;
    private const double Shrink = 0.5;

    /// <summary>The relative noise that a float32 network leaves in the envelope.</summary>
    private const double RoundingSlack = 1e-7;

    private readonly Objective objective;
    private readonly double beta;

    private readonly double slack;
    private readonly Tensor x;

    public Minfbe(MethodInput input)
    {
        objective = input.Objective;
        beta = input.Parameters.Beta;
        BacktracksGamma = input.HasExactProx;
        x = Iterate(input.Start);
        slack = x.dtype == float32 ? RoundingSlack : 0;
        History = Own(new LbfgsHistory(input.Parameters.Memory));
    }

    public bool BacktracksGamma { get; }

    public override Tensor Estimate => x;

    public override LbfgsHistory History { get; }

    public override StepValues Advance(int k)
    {
        while (true)
        {
            using var scope = NewDisposeScope();
            var atX = objective.Step(x);
            var gradient = objective.EnvelopeGradient(atX);
            var direction = History.Direction(gradient);
            var (atW, backtracks) = Search(atX, direction);
            direction.Dispose();
            if (BacktracksGamma && IsStepTooLong(atW))
            {
                // The pairs describe the envelope of the old γ.
                objective.Gamma *= Shrink;
                History.Clear();
                continue;
            }

            if (ReferenceEquals(atW, atX))
            {
                History.Clear();
            }
            else
            {
                atX.Next.Dispose();
                var change = objective.EnvelopeGradient(atW).sub_(gradient);
                History.Add(k, atW.Point.sub_(x), change);
            }

            x.copy_(atW.Next);
            return new(atX.Envelope, objective.Value(x, atW.Prior), backtracks);
        }
    }

    /// <summary>The first w = x + τd, for τ = 1, 1/2, …, with φ_γ(w) ≤ φ_γ(x). Failing that, τ = 0: a plain forward-backward step.</summary>
    private (ForwardBackward AtW, int Backtracks) Search(ForwardBackward atX, Tensor direction)
    {
        var ceiling = atX.Envelope + (slack * Math.Abs(atX.Envelope ?? 0));
        for (var backtracks = 0; backtracks <= MaxBacktracks; backtracks++)
        {
            var atW = objective.Step(x.add(direction, Math.Pow(Shrink, backtracks)));
            if (atW.Envelope <= ceiling)
            {
                return (atW, backtracks);
            }

            atW.Point.Dispose();
            atW.Next.Dispose();
        }

        return (atX, MaxBacktracks + 1);
    }

    /// <summary>Step 6 of algorithm 1. As f is quadratic, it compares the curvature along the step with (1 − β)/γ, without cancellation.</summary>
    private bool IsStepTooLong(ForwardBackward atW)
    {
        if (objective.Gamma * objective.Lipschitz <= 1 - beta + 1e-9)
        {
            return false;
        }

        var step = atW.Next - atW.Point;
        return objective.Gamma * objective.Curvature(step) > (1 - beta) * step.SquaredNorm().Value();
    }
}
