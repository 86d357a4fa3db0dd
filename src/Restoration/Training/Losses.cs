namespace Pnp.Restoration;

/// <summary>The training losses. The errors are logarithmic per patch, as PSNR is.</summary>
/// <param name="tracked">The network that gradients flow to.</param>
/// <param name="frozen">The same weights, untracked, which run several times faster.</param>
internal sealed class Losses(Network tracked, Network frozen, Patches patches, SeededRandom random)
{
    private const int AdjointSteps = 9;
    private const double AdjointMomentum = 0.9;
    private const int PowerSteps = 14;
    private const double ExpansionTarget = 0.82;

    private static double Alpha => TrainingPlan.Defaults.Alpha;

    /// <summary>The error of one full gradient step on a noisy patch.</summary>
    public Tensor Denoising(int count, int side)
    {
        var clean = patches.Draw(random, count, side);
        var noise = Patches.PerPatch(
            [.. Enumerable.Range(0, count).Select(_ => random.LogUniform(1.5, 50) / 255)],
            clean.device
        );
        var noisy = clean + (noise * random.Normal(clean.shape, clean.device));
        // The floor keeps flat patches, which can be restored almost exactly, from dominating.
        return (((noisy - tracked.Gradient(noisy, noise).Gradient - clean) / noise).square().mean([1, 2, 3]) + 0.05)
            .log()
            .mean();
    }

    /// <summary>The error at the fixed point of PnP-PGD with momentum. Implicit differentiation takes its gradient in one tracked pass.</summary>
    /// <param name="expansionShare">The weight of the penalty on αL.</param>
    public Tensor Restoration(int count, int steps, double momentum, double expansionShare)
    {
        using var exercise = new Exercise(patches, random, count);
        var strength = exercise.Strength;
        var x = exercise.Start;
        var previous = exercise.Start;
        var v = exercise.Start;
        var gradient = exercise.Start;
        for (var step = 0; step < steps; step++)
        {
            using var scope = NewDisposeScope();
            // The clamp keeps a patch that runs away finite, so that it still teaches something.
            v = exercise.GradientStep(x.add(x - previous, momentum)).clamp(-2, 3).MoveToOuterDisposeScope();
            gradient = Gradient(frozen, v, strength).MoveToOuterDisposeScope();
            previous = x;
            x = v.add(gradient, -Alpha).MoveToOuterDisposeScope();
        }

        var error = exercise.Error(x.requires_grad_());
        error.backward();
        var pull = (Gradient(tracked, v, strength) * Sensitivity(exercise, v, gradient, x.grad!)).sum() * -Alpha;
        // The value of the one, and the gradient of the other.
        var loss = error.detach() + (pull - pull.detach());
        if (expansionShare == 0)
        {
            return loss;
        }

        // Far too much noise is what a wrong kernel leads to, and there too the solver must not diverge.
        var excess = random.Below(2) == 0 ? 1 : random.LogUniform(1, 40);
        var probe = random.Below(3) == 0 ? v : exercise.Clean + (strength * excess * random.Normal(v.shape, v.device));
        return loss.add(Expansion(probe.narrow(0, 0, 1), strength.narrow(0, 0, 1)), expansionShare);
    }

    /// <summary>Approaches u = slope + Jᵀu, where J is the Jacobian of a solver step: how the error answers a push on every step's output.</summary>
    private Tensor Sensitivity(Exercise exercise, Tensor v, Tensor gradient, Tensor slope)
    {
        var u = slope;
        var previous = zeros_like(slope);
        for (var step = 0; step < AdjointSteps; step++)
        {
            using var scope = NewDisposeScope();
            var ahead = u.add(u - previous, AdjointMomentum);
            var next = exercise
                .StepAlong(ahead.add(Curvature(v, gradient, exercise.Strength, ahead), -Alpha))
                .add_(slope);
            previous = u;
            u = next.MoveToOuterDisposeScope();
        }

        return u;
    }

    /// <summary>∇g, with a grey or complex patch treated as <see cref="NetworkDenoiser"/> treats it.</summary>
    public static Tensor Gradient(Network network, Tensor image, Tensor strength) =>
        image.size(1) switch
        {
            1 => network
                .Gradient(image.expand(-1, 3, -1, -1), strength * Math.Sqrt(3))
                .Gradient.mean([1], keepdim: true),
            Raster.ComplexChannels => Gradient(network, image.transpose(0, 1), strength).transpose(0, 1),
            _ => network.Gradient(image, strength).Gradient,
        };

    /// <summary>The factor that makes a direction short enough for a finite difference.</summary>
    private static Tensor Shortening(Tensor direction, Tensor strength) =>
        0.1 * strength / (direction.abs().amax([1, 2, 3], keepdim: true) + 1e-30);

    /// <summary>∇²g(v)·direction.</summary>
    private Tensor Curvature(Tensor v, Tensor gradient, Tensor strength, Tensor direction)
    {
        var factor = Shortening(direction, strength);
        return (Gradient(frozen, v + (direction * factor), strength) - gradient) / factor;
    }

    /// <summary>How far α·‖∇²g‖ at v exceeds its target, by power iteration. The convergence proof needs it below 1.</summary>
    private Tensor Expansion(Tensor v, Tensor strength)
    {
        var gradient = Gradient(frozen, v, strength);
        var direction = random.Normal(v.shape, v.device);
        var gain = 0.0;
        for (var step = 0; step < PowerSteps; step++)
        {
            var product = Curvature(v, gradient, strength, direction);
            gain = Math.Sqrt(product.SquaredNorm().Value() / direction.SquaredNorm().Value());
            direction = product;
        }

        if (!(gain * Alpha > ExpansionTarget))
        {
            return zeros([], device: v.device);
        }

        var nudge = direction * Shortening(direction, strength);
        var change = Gradient(tracked, v + nudge, strength) - Gradient(tracked, v, strength);
        return nn.functional.huber_loss(
            (change.norm() / nudge.norm() * (Alpha / ExpansionTarget)).log().relu(),
            zeros([], device: v.device),
            0.2
        );
    }
}
