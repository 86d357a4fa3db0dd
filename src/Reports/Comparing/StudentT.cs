namespace Pnp.Reports;

internal static class StudentT
{
    private const int Halvings = 50;

    /// <summary>The t for which |T| stays below t with this chance.</summary>
    public static double Bound(double chance, int freedom)
    {
        var low = 0.0;
        var high = Math.PI / 2;
        for (var halving = 0; halving < Halvings; halving++)
        {
            var middle = (low + high) / 2;
            if (ChanceWithin(middle, freedom) < chance)
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return Math.Sqrt(freedom) * Math.Tan(low);
    }

    /// <summary>With t = √ν·tan θ the density is cos^(ν−1) θ, whose integral is a finite sum by parts.</summary>
    private static double ChanceWithin(double angle, int freedom)
    {
        var (sine, cosine) = Math.SinCos(angle);
        var isOdd = freedom % 2 == 1;
        var term = isOdd ? cosine : 1;
        var sum = 0.0;
        for (var power = isOdd ? 1 : 0; power <= freedom - 2; power += 2)
        {
            sum += term;
            term *= cosine * cosine * (power + 1) / (power + 2);
        }

        return isOdd ? (angle + (sine * sum)) * 2 / Math.PI : sine * sum;
    }
}
