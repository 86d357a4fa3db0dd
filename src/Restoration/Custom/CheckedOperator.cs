namespace Pnp.Restoration;

/// <summary>A user's operator, once its shapes and its adjoint have been checked and its norm measured.</summary>
internal sealed class CheckedOperator : NearlyCirculant
{
    private const double Tolerance = 1e-3;

    private readonly CustomOperator custom;
    private readonly long[] imageShape;
    private readonly long[] recordedShape;

    public CheckedOperator(CustomOperator custom, long[] recordedShape, Device device)
    {
        using var scope = NewDisposeScope();
        this.custom = custom;
        this.recordedShape = recordedShape;
        imageShape = [1, custom.Channels, custom.Height, custom.Width];
        var random = new SeededRandom(0);
        var image = random.Normal(imageShape, device);
        CheckAdjoint(image, random.Normal(recordedShape, device));

        // Most operators are largest on a flat image, which noise alone would approach slowly.
        SquaredNorm = MeasureNorm(image + 10);
        Gain = Keep(ProbeGain(imageShape, device));
    }

    public override double SquaredNorm { get; }

    protected override Tensor Gain { get; }

    public override Tensor Forward(Tensor image) => Call(custom.Forward, nameof(Forward), image, recordedShape);

    public override Tensor Adjoint(Tensor observation) =>
        Call(custom.Adjoint, nameof(Adjoint), observation, imageShape);

    private Tensor Call(Func<Tensor, Tensor> function, string name, Tensor argument, long[] expected)
    {
        using var scope = NewDisposeScope();
        var result = function(argument);
        if (!result.shape.SequenceEqual(expected) || result.dtype != float32)
        {
            throw new InputException(
                $"{custom.GetType().Name}.{name} gives {result.dtype} of {string.Join(" × ", result.shape)}. "
                    + $"Return Float32 of {string.Join(" × ", expected)}."
            );
        }

        // The solver changes results in place, and this one may be a view of the argument.
        return result.detach().clone().contiguous().MoveToOuterDisposeScope();
    }

    private void CheckAdjoint(Tensor image, Tensor noise)
    {
        // With Ax in it the products are large, so that a wrong factor shows as well as a wrong shape.
        var predicted = Forward(image);
        var size = Math.Sqrt(predicted.SquaredNorm().Value() / predicted.numel());
        var recorded = predicted.add(noise, size);
        var left = predicted.Dot(recorded).Value();
        var right = image.Dot(Adjoint(recorded)).Value();
        if (!(Math.Abs(left - right) < Tolerance * predicted.SquaredNorm().Value()))
        {
            throw new InputException(
                $"{custom.GetType().Name}.Adjoint is not the transpose of a linear Forward that records anything: "
                    + $"⟨Ax, y⟩ is {left:G5} and ⟨x, Aᵀy⟩ is {right:G5}. Correct one of them."
            );
        }
    }
}
