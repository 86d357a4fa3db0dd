namespace Pnp.Restoration;

/// <summary>The last m secant pairs, and the two-loop recursion over them (Nocedal and Wright 2006, algorithm 7.4).</summary>
internal sealed class LbfgsHistory(int capacity) : IDisposable
{
    private readonly Queue<Pair> pairs = new(capacity);

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Pair> Pairs => pairs;

    /// <summary>Keeps the pair unless it fails the secant condition ⟨s, y⟩ > 0, without which the update is not positive definite.</summary>
    public void Add(int iteration, Tensor s, Tensor y)
    {
        if (capacity == 0 || s.Dot(y).Value() is not (> 0 and var curvature))
        {
            return;
        }

        if (pairs.Count == capacity)
        {
            pairs.Dequeue().Dispose();
        }

        pairs.Enqueue(new(iteration, s.DetachFromDisposeScope(), y.DetachFromDisposeScope(), curvature));
    }

    /// <summary>−H·gradient. The coefficients stay on the device, so the recursion never waits for it.</summary>
    public Tensor Direction(Tensor gradient)
    {
        var q = -gradient;
        if (pairs.Count == 0)
        {
            return q;
        }

        using var scope = NewDisposeScope();
        Pair[] all = [.. pairs];
        var alphas = new Tensor[all.Length];
        // Each update of q also takes the product that the next one needs.
        var product = all[^1].S.Dot(q);
        for (var i = all.Length - 1; i >= 0; i--)
        {
            alphas[i] = product / all[i].Curvature;
            product = q.AddThenDot(-alphas[i], all[i].Y, i > 0 ? all[i - 1].S : all[0].Y);
        }

        var scale = all[^1].Curvature / all[^1].Y.SquaredNorm();
        q.mul_(scale);
        product.mul_(scale);
        for (var i = 0; i < all.Length; i++)
        {
            product = q.AddThenDot(
                alphas[i] - (product / all[i].Curvature),
                all[i].S,
                i + 1 < all.Length ? all[i + 1].Y : q
            );
        }

        return q;
    }

    public void Clear()
    {
        while (pairs.TryDequeue(out var pair))
        {
            pair.Dispose();
        }
    }

    public void Dispose() => Clear();

    /// <param name="Iteration">The step that made the pair, which names it in checkpoints.</param>
    internal sealed record Pair(int Iteration, Tensor S, Tensor Y, double Curvature) : IDisposable
    {
        public void Dispose()
        {
            S.Dispose();
            Y.Dispose();
        }
    }
}
