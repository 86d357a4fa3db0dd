namespace Pnp.Restoration;

/// <summary>The derivatives of ⟨direction, ∇g_s(x)⟩ by x and by log s.</summary>
internal sealed record PassSlopes(Tensor ByPoint, double ByLogNoise);

/// <summary>
/// Goes back through passes. ⟨direction, ∇g⟩ is the rate at which g changes along the direction, so its derivatives are the
/// differences of g's own derivatives between two near points. That takes one more pass on the fast kernels, and no graph.
/// </summary>
internal sealed class PassAdjoint(RecordingDenoiser denoiser, WeightGradients gradients, SeededRandom random)
{
    /// <summary>The largest change of a pixel, as a share of s.</summary>
    private const double Nudge = 0.025;

    /// <summary>A small multiple of the direction. Its sign is random, so that the differences' errors cancel on average.</summary>
    public double NudgeLength(Tensor direction, double noise) =>
        (random.Below(2) == 0 ? Nudge : -Nudge) * noise / 255 / (direction.abs().max().Value() + 1e-20);

    /// <summary>Also adds the derivative by the weights to the gradients. A pass can be gone back through once.</summary>
    public PassSlopes Through(RecordedPass pass, Tensor direction)
    {
        var length = NudgeLength(direction, pass.Noise);
        var nudged = denoiser.Record(pass.Point.add(direction, length), pass.Noise);
        var byPoint = (nudged.Gradient - pass.Gradient).div_(length);

        // A grey plane goes through the network as three equal ones, and counts a third.
        var factor = (pass.Point.size(1) == 3 ? 1 : 1 / 3.0) / length;
        var tape = pass.Tape ?? denoiser.Record(pass.Point, pass.Noise).Tape!;
        var throughBiases = gradients.Add(nudged.Tape!, factor) + gradients.Add(tape, -factor);

        // Apart from its biases, ∇g doubles when x and s double. It ignores the mean of x, which would only add rounding.
        var centred = pass.Point - pass.Point.mean([2, 3], keepdim: true);
        var throughScale = direction.Dot(pass.Gradient) - centred.Dot(byPoint);
        return new(byPoint, (throughBiases + throughScale).Value());
    }
}
