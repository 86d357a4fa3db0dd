namespace Pnp;

/// <summary>
/// The factor L of a small positive definite matrix L·Lᵀ, which grows a row at a time. Its sums are in a fixed order,
/// so that every machine gets the same from it.
/// </summary>
internal sealed class Cholesky
{
    private readonly List<double[]> rows = [];

    /// <summary>Of L.</summary>
    public double LogDeterminant => rows.Sum(row => Math.Log(row[^1]));

    public static double Dot(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        var sum = 0.0;
        for (var index = 0; index < first.Length; index++)
        {
            sum += first[index] * second[index];
        }

        return sum;
    }

    /// <param name="row">The matrix's next row, up to its diagonal.</param>
    public void Add(double[] row, double diagonal)
    {
        var solved = Solve(row);
        rows.Add([.. solved, Math.Sqrt(diagonal - Dot(solved, solved))]);
    }

    /// <summary>L⁻¹·values.</summary>
    public double[] Solve(double[] values)
    {
        var solved = new double[values.Length];
        for (var index = 0; index < solved.Length; index++)
        {
            var row = rows[index];
            solved[index] = (values[index] - Dot(solved.AsSpan(0, index), row)) / row[index];
        }

        return solved;
    }
}
