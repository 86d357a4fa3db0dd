namespace Pnp.Restoration;

/// <summary>The last m secant pairs, and the two-loop recursion over them (Nocedal and Wright 2006, algorithm 7.4).</summary>
internal sealed class LbfgsHistory(int capacity) : IDisposable
{
    private readonly Queue<Pair> pairs = new(capacity);

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Pair> Pairs => pairs;

    /// <summary>Keeps the pair unless it fails ⟨s, y⟩ > 0, without which the update is not positive definite.</summary>
    /// <param name="known">⟨s, y⟩, if the caller has it.</param>
    public void Add(int iteration, Tensor s, Tensor y, double? quality = null, double? known = null)
    {
        var curvature = capacity == 0 ? 0 : known ?? s.Dot(y).Value();
        if (curvature is not > 0)
        {
            return;
        }

        if (pairs.Count == capacity)
        {
            pairs.Dequeue().Dispose();
        }

        pairs.Enqueue(new(iteration, s.DetachFromDisposeScope(), y.DetachFromDisposeScope(), curvature, quality));
    }

    /// <summary>−H·gradient, where the first inverse Hessian is the newest pair's ⟨s, y⟩/‖y‖².</summary>
    public Tensor Direction(Tensor gradient)
    {
        var q = -gradient;
        if (pairs.Count == 0)
        {
            return q;
        }

        using var scope = NewDisposeScope();
        Pair[] all = [.. pairs];
        var scale = all[^1].Curvature / all[^1].Y.SquaredNorm();
        if (MatrixRecursion.Suits(q))
        {
            return MatrixRecursion.Apply(q, all, middle => middle.mul_(scale)).MoveToOuterDisposeScope();
        }

        var (alphas, product) = FirstLoop(q, all);
        SecondLoop(q.mul_(scale), product.mul_(scale), alphas, all);
        return q;
    }

    /// <summary>−H·gradient, from the pairs of at least this quality and the given first inverse Hessian.</summary>
    public Tensor Direction(Tensor gradient, double leastQuality, Func<Tensor, Tensor> firstInverse)
    {
        using var scope = NewDisposeScope();
        Pair[] trusted = [.. pairs.Where(pair => pair.Quality >= leastQuality)];
        var q = -gradient;
        if (trusted.Length == 0)
        {
            return firstInverse(q).MoveToOuterDisposeScope();
        }

        if (MatrixRecursion.Suits(q))
        {
            return MatrixRecursion.Apply(q, trusted, firstInverse).MoveToOuterDisposeScope();
        }

        var (alphas, _) = FirstLoop(q, trusted);
        var direction = firstInverse(q);
        SecondLoop(direction, direction.Dot(trusted[0].Y), alphas, trusted);
        return direction.MoveToOuterDisposeScope();
    }

    public void Clear()
    {
        while (pairs.TryDequeue(out var pair))
        {
            pair.Dispose();
        }
    }

    public void Dispose() => Clear();

    /// <summary>
    /// Each update of q also takes the product that the next one needs. The coefficients stay on the device, so the
    /// recursion never waits for it.
    /// </summary>
    private static (Tensor[] Alphas, Tensor Product) FirstLoop(Tensor q, Pair[] all)
    {
        var alphas = new Tensor[all.Length];
        var product = all[^1].S.Dot(q);
        for (var i = all.Length - 1; i >= 0; i--)
        {
            alphas[i] = product / all[i].Curvature;
            product = q.AddThenDot(-alphas[i], all[i].Y, i > 0 ? all[i - 1].S : all[0].Y);
        }

        return (alphas, product);
    }

    /// <param name="product">⟨q, y⟩ for the oldest pair.</param>
    private static void SecondLoop(Tensor q, Tensor product, Tensor[] alphas, Pair[] all)
    {
        for (var i = 0; i < all.Length; i++)
        {
            var factor = alphas[i] - (product / all[i].Curvature);
            product = q.AddThenDot(factor, all[i].S, i + 1 < all.Length ? all[i + 1].Y : q);
        }
    }

    /// <param name="Iteration">The step that made the pair, which names it in checkpoints.</param>
    /// <param name="Quality">For a cautious update: how safely positive its curvature is.</param>
    internal sealed record Pair(int Iteration, Tensor S, Tensor Y, double Curvature, double? Quality) : IDisposable
    {
        public void Dispose()
        {
            S.Dispose();
            Y.Dispose();
        }
    }
}
