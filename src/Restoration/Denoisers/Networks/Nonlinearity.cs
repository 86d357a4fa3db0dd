namespace Pnp.Restoration;

internal sealed class Nonlinearity(Activation activation) : ILayer
{
    public Tensor Forward(Tensor input, Pass pass)
    {
        using var scope = NewDisposeScope();
        var (output, slope) = activation switch
        {
            Activation.Silu => Silu(input, pass.One),
            Activation.Softplus => (nn.functional.softplus(input), input.sigmoid),
            Activation.Elu => (nn.functional.elu(input, 1), () => input.clamp_max(0).exp_()),
            _ => (input.relu(), () => input.gt(0).to(input.dtype)),
        };
        if (pass.WithAdjoint)
        {
            pass.Slopes.Push(slope().MoveToOuterDisposeScope());
        }

        return output.MoveToOuterDisposeScope();
    }

    public Tensor Backward(Tensor gradient, Pass pass)
    {
        using var slope = pass.Slopes.Pop();
        return gradient * slope;
    }

    private static (Tensor Output, Func<Tensor> Slope) Silu(Tensor input, Tensor one)
    {
        var gate = input.sigmoid();
        var output = input * gate;
        return (output, () => output.lerp(one, gate));
    }
}
