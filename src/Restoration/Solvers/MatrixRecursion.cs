namespace Pnp.Restoration;

/// <summary>
/// The two loops of L-BFGS as two triangular systems (Byrd, Nocedal and Schnabel 1994). That takes some twenty calls
/// where the loops take ten for each pair, and a GPU spends more time on calls than on a small image. It is in float64.
/// </summary>
internal static class MatrixRecursion
{
    /// <summary>Beyond this the copies of the pairs cost more than the calls that they save.</summary>
    private const long MostValues = 300_000;

    public static bool Suits(Tensor gradient) =>
        gradient.device_type != DeviceType.CPU && gradient.numel() <= MostValues;

    /// <summary>H·q.</summary>
    /// <param name="pairs">Oldest first.</param>
    public static Tensor Apply(Tensor q, IReadOnlyList<LbfgsHistory.Pair> pairs, Func<Tensor, Tensor> firstInverse)
    {
        using var scope = NewDisposeScope();
        var rows = stack([.. pairs.Select(pair => pair.S), .. pairs.Select(pair => pair.Y), q])
            .view(-1, q.numel())
            .type(float64);
        var s = rows.narrow(0, 0, pairs.Count);
        var y = rows.narrow(0, pairs.Count, pairs.Count);
        var start = rows.narrow(0, 2 * pairs.Count, 1);

        // Each solve reads only its own triangle of the products ⟨yᵢ, sⱼ⟩.
        var products = y.mm(s.t());
        var alphas = linalg.solve_triangular(products, start.mm(s.t()), upper: false, left: false);
        var middle = firstInverse(start.addmm(alphas, y, alpha: -1).view(q.shape).type(q.dtype))
            .view(1, -1)
            .type(float64);
        var targets = (alphas * products.diagonal()).addmm(middle, y.t(), alpha: -1);
        var factors = linalg.solve_triangular(products.t(), targets, upper: true, left: false);
        return middle.addmm(factors, s).view(q.shape).type(q.dtype).MoveToOuterDisposeScope();
    }
}
