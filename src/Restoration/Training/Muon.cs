namespace Pnp.Restoration;

/// <summary>Muon (Jordan et al. 2024) for filters, whose momentum is orthogonalised, and Adam for vectors.</summary>
internal sealed class Muon : TensorOwner
{
    private const double Momentum = 0.95;
    private const double SquareDecay = 0.99;
    private const double UpdateRms = 0.2;
    private const double MaxGradientNorm = 1;

    /// <summary>Without it the filters grow tenfold, and a network of such gain is hard to keep from diverging in the solver.</summary>
    private const double WeightDecay = 0.25;

    /// <summary>The rate of the <see cref="StageCorrections"/> over that of the weights, which are far smaller numbers.</summary>
    private const double CorrectionPace = 25;

    private readonly IReadOnlyDictionary<string, Tensor> weights;

    public Muon(IReadOnlyDictionary<string, Tensor> weights)
    {
        this.weights = weights;
        Means = weights.ToDictionary(pair => pair.Key, pair => Keep(zeros_like(pair.Value)));
        Squares = weights
            .Where(pair => pair.Value.dim() == 1)
            .ToDictionary(pair => pair.Key, pair => Keep(zeros_like(pair.Value)));
    }

    public IReadOnlyDictionary<string, Tensor> Means { get; }

    public IReadOnlyDictionary<string, Tensor> Squares { get; }

    /// <summary>Applies and clears the gradients. A step whose gradient is not finite is dropped.</summary>
    public void Step(double rate)
    {
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var gradients = weights
            .OrderBy(pair => pair.Key, StringComparer.Ordinal)
            .Select(pair => (Name: pair.Key, Value: pair.Value.grad!))
            .ToList();
        var norm = Math.Sqrt(stack([.. gradients.Select(gradient => gradient.Value.SquaredNorm())]).sum().Value());
        if (double.IsFinite(norm))
        {
            SideBySide.Run(gradients.Count, gradients[0].Value.device, index =>
                Move(gradients[index].Name, gradients[index].Value.mul_(Math.Min(1, MaxGradientNorm / norm)), rate)
            );
        }

        gradients.ForEach(gradient => gradient.Value.zero_());
    }

    /// <summary>Five Newton-Schulz steps, which bring every singular value near 1.</summary>
    private static Tensor Orthogonalise(Tensor matrix)
    {
        if (matrix.size(0) > matrix.size(1))
        {
            return Orthogonalise(matrix.t()).t();
        }

        var x = matrix / (matrix.norm() + 1e-12);
        for (var step = 0; step < 5; step++)
        {
            var gram = x.mm(x.t());
            x = x.addmm(gram.addmm(gram, gram, beta: -4.775f, alpha: 2.0315f), x, beta: 3.4445f);
        }

        return x;
    }

    private void Move(string name, Tensor gradient, double rate)
    {
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var pace = name == StageCorrections.Name ? CorrectionPace : 1;
        weights[name]
            .mul_(gradient.dim() > 1 ? 1 - (rate * WeightDecay) : 1)
            .add_(Update(name, gradient), -rate * pace);
    }

    private Tensor Update(string name, Tensor gradient)
    {
        var mean = Means[name].mul_(Momentum).add_(gradient, 1 - Momentum);
        if (Squares.TryGetValue(name, out var square))
        {
            return mean / (square.mul_(SquareDecay).addcmul_(gradient, gradient, 1 - SquareDecay).sqrt() + 1e-8);
        }

        var nesterov = (mean * Momentum).add_(gradient, 1 - Momentum).reshape(mean.size(0), -1);
        return (Orthogonalise(nesterov) * (UpdateRms * Math.Sqrt(nesterov.shape.Max()))).reshape(mean.shape);
    }
}
