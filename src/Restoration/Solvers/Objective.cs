namespace Pnp.Restoration;

/// <summary>One forward-backward step from x, and the values that come with it for free.</summary>
/// <param name="Next">T_γ(x) = D(x − γ∇f(x)).</param>
/// <param name="Envelope">φ_γ(x).</param>
/// <param name="Prior">φ(T_γ(x)) − f(T_γ(x)), as a scalar on the device.</param>
internal sealed record ForwardBackward(Tensor Point, Tensor Next, double? Envelope, Tensor? Prior);

/// <summary>
/// φ = f + φ_σ/γ with f(x) = λ‖Ax − y‖²/2, where the denoiser is the prox of φ_σ, and the parts from which other
/// objectives are made. It counts the passes through the network.
/// </summary>
/// <param name="fit">The data term, which it comes to own.</param>
internal sealed class Objective(
    LinearOperator degradation,
    Tensor observed,
    IDenoiser denoiser,
    SolverParameters parameters,
    DataFit fit
) : IDisposable
{
    public DataFit Fit => fit;

    public double Gamma { get; set; } = parameters.Gamma;

    public int Evaluations { get; set; }

    /// <summary>L_f, the Lipschitz constant of ∇f.</summary>
    public double Lipschitz => parameters.Lambda * degradation.SquaredNorm;

    public Tensor Data(Tensor x) => fit.SquaredNorm(x).mul_(parameters.Lambda / 2);

    /// <summary>x − γ∇f(at).</summary>
    public Tensor GradientStep(Tensor x, Tensor at) => x.add(fit.At(at).Gradient, -Gamma * parameters.Lambda);

    /// <summary>prox_{weight·f}(v).</summary>
    public Tensor DataProx(Tensor v, double weight) => degradation.Prox(v, observed, weight * parameters.Lambda);

    /// <summary>⟨d, ∇²f d⟩.</summary>
    public double Curvature(Tensor direction) =>
        parameters.Lambda * degradation.Forward(direction).SquaredNorm().Value();

    public Denoised Denoise(Tensor v, double? noise = null)
    {
        Evaluations++;
        return denoiser.Denoise(v, new(parameters.Alpha, noise ?? parameters.DenoiserNoise, Gamma));
    }

    /// <summary>x − ∇g_s(x) and g_s(x), unrelaxed.</summary>
    public Denoised FullStep(Tensor x, double noise)
    {
        Evaluations++;
        return denoiser.Denoise(x, new(1, noise));
    }

    /// <summary>φ_σ(D(v))/γ. The prior is known only at the denoiser's outputs.</summary>
    public Tensor? Prior(Tensor v, Denoised denoised)
    {
        using var removed = denoised.Potential is null ? null : v - denoised.Image;
        return denoised.Potential?.add(removed!.SquaredNorm(), -0.5).div(Gamma);
    }

    /// <summary>φ(x), given the prior's value there.</summary>
    public double? Value(Tensor x, Tensor? prior) => prior?.add(Data(x)).Value();

    public ForwardBackward Step(Tensor x)
    {
        using var scope = NewDisposeScope();
        // φ_γ(x) = f(x) − γ‖∇f(x)‖²/2 + α·g_σ(v)/γ. Images are freed or reused at once, as a large one has room for few.
        var (smooth, gradient) = fit.At(x);
        smooth
            .mul_(parameters.Lambda / 2)
            .add_(gradient.SquaredNorm(), -Gamma * parameters.Lambda * parameters.Lambda / 2);
        var v = gradient.mul_(-Gamma * parameters.Lambda).add_(x);
        var denoised = Denoise(v);
        var envelope = denoised.Potential is { } potential ? smooth.add_(potential, 1 / Gamma) : null;
        return new(
            x,
            denoised.Image.MoveToOuterDisposeScope(),
            envelope?.Value(),
            Prior(v, denoised)?.MoveToOuterDisposeScope()
        );
    }

    /// <summary>∇φ_γ(x) = (I − γ∇²f)(x − T_γ(x))/γ.</summary>
    public Tensor EnvelopeGradient(ForwardBackward step)
    {
        using var scope = NewDisposeScope();
        var residual = (step.Point - step.Next).div_(Gamma);
        return residual.add_(degradation.Normal(residual), -Gamma * parameters.Lambda).MoveToOuterDisposeScope();
    }

    public void Dispose() => fit.Dispose();
}
