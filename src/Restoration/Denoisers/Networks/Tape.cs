namespace Pnp.Restoration;

/// <summary>
/// What each set of filters met in one pass, on the way out and on the way back. The gradient of g by the filters is the
/// correlation of the two.
/// </summary>
internal sealed class Tape : TensorOwner
{
    private readonly Dictionary<string, Tensor> inputs = [];
    private readonly Dictionary<string, Tensor> outputs = [];

    /// <summary>The level that the network was given, on the 0–1 scale.</summary>
    public double Level { get; set; }

    /// <summary>The map that the filters were laid over.</summary>
    public Tensor Input(string filters) => inputs[filters];

    /// <summary>The map that their adjoint spread out.</summary>
    public Tensor Output(string filters) => outputs[filters];

    public void AddInput(string filters, Tensor map) => inputs.Add(filters, Keep(map.alias()));

    public void AddOutput(string filters, Tensor map) => outputs.Add(filters, Keep(map.alias()));
}

/// <summary>A linear layer that writes to the pass's tape, if there is one.</summary>
internal sealed class Taped(string filters, ILayer linear) : ILayer
{
    public Tensor Forward(Tensor input, Pass pass)
    {
        pass.Tape?.AddInput(filters, input);
        return linear.Forward(input, pass);
    }

    public Tensor Backward(Tensor gradient, Pass pass)
    {
        pass.Tape?.AddOutput(filters, gradient);
        return linear.Backward(gradient, pass);
    }
}
