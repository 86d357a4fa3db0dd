namespace Pnp.Restoration;

/// <summary>A weighted sum of the gradients of g by a <see cref="CompactNetwork"/>'s weights, one for each taped pass.</summary>
internal sealed class WeightGradients : TensorOwner
{
    /// <summary>Small maps are multiplied faster together.</summary>
    private const int MostWaiting = 12;

    private readonly IReadOnlyDictionary<string, Tensor> weights;
    private readonly Dictionary<string, Tensor> sums;
    private readonly List<(Tape Tape, double Factor)> waiting = [];

    public WeightGradients(IReadOnlyDictionary<string, Tensor> weights)
    {
        this.weights = weights;
        sums = weights.ToDictionary(pair => pair.Key, pair => Keep(zeros_like(pair.Value)));
    }

    /// <summary>By the weights' names.</summary>
    public IReadOnlyDictionary<string, Tensor> Sums => sums;

    private IEnumerable<string> Filters => weights.Where(pair => pair.Value.dim() == 4).Select(pair => pair.Key);

    /// <summary>Adds factor·∂g/∂weights. The tape must live until <see cref="Finish"/>.</summary>
    /// <returns>factor·∂g/∂log σ, as far as σ acts through the biases.</returns>
    public Tensor Add(Tape tape, double factor)
    {
        using var scope = NewDisposeScope();

        // The network's output is multiplied by σ, which the way back leaves out.
        factor *= tape.Level;
        List<Tensor> byLevel = [];
        foreach (var filters in Filters)
        {
            if (CompactNetwork.BiasAfter(filters) is var (offset, slope))
            {
                var byBias = tape.Output(filters).sum([0, 2, 3]).mul_(factor);
                sums[offset].add_(byBias);
                sums[slope].add_(byBias, NoiseBias.Position(tape.Level));
                byLevel.Add(byBias.Dot(weights[slope]));
            }
        }

        waiting.Add((tape, factor));
        if (waiting.Count == MostWaiting)
        {
            Finish();
        }

        return stack(byLevel).sum().MoveToOuterDisposeScope();
    }

    public double Length() => Math.Sqrt(stack([.. sums.Values.Select(sum => sum.SquaredNorm())]).sum().Value());

    /// <summary>Completes <see cref="Sums"/>, and frees the tapes.</summary>
    public void Finish()
    {
        if (waiting.Count == 0)
        {
            return;
        }

        foreach (var name in Filters)
        {
            using var scope = NewDisposeScope();
            var terms = waiting.ConvertAll(term => new FilterSides(
                term.Tape.Input(name),
                term.Tape.Output(name),
                term.Factor
            ));
            sums[name].add_(CompactNetwork.Constrained(name, FilterGradient.Of(weights[name], terms)));
        }

        waiting.ForEach(term => term.Tape.Dispose());
        waiting.Clear();
    }
}
