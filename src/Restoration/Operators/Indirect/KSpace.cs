using System.Numerics;

namespace Pnp.Restoration;

/// <summary>What the sampled values of k-space say of their noise, and of mistakes in how they were given.</summary>
internal sealed class KSpace(Mri mri, Raster values)
{
    /// <summary>The median size of complex noise whose parts have a deviation of 1.</summary>
    private const double RayleighMedian = 1.1774;

    private const double OuterShare = 0.1;
    private const int FewestPairs = 50;

    private readonly int[] sampled = [.. Enumerable.Range(0, mri.Sampled.Length).Where(at => mri.Sampled[at])];

    /// <summary>The deviation of each part, on the 0–255 scale.</summary>
    public double Noise()
    {
        // A real image cancels between opposite frequencies. Otherwise the outermost samples hold least of it.
        var pairs = Pairs();
        var sizes =
            pairs.Count >= FewestPairs
                ? pairs.Select(at => Asymmetry(at) / Math.Sqrt(2))
                : sampled
                    .OrderByDescending(Radius)
                    .Take((int)Math.Ceiling(OuterShare * sampled.Length))
                    .SelectMany(at => Enumerable.Range(0, mri.CoilCount).Select(coil => Value(at, coil).Magnitude));
        var sorted = sizes.Order().ToList();
        return 255 * sorted[sorted.Count / 2] / RayleighMedian;
    }

    public IEnumerable<string> Doubts()
    {
        var strongest = Enumerable.Range(0, mri.Sampled.Length).MaxBy(Energy);
        if (Energy(strongest) == 0)
        {
            yield break;
        }

        if (Radius(strongest) > 0.5)
        {
            yield return "The strongest value of k-space is near a corner. Centre it, as with np.fft.fftshift.";
        }
        else if (!mri.Sampled[(mri.Height / 2 * mri.Width) + (mri.Width / 2)])
        {
            yield return "The sampling mask is black at its centre. Centre it, as with np.fft.fftshift, "
                + "and make it white where k-space was sampled.";
        }
        else if (sampled.Count(at => Energy(at) == 0) > 0.05 * sampled.Length)
        {
            yield return "k-space is zero at many frequencies that the mask calls sampled. Check the mask.";
        }
        else if (HasPhase())
        {
            yield return "The k-space is not that of a real, non-negative image. Give complex.";
        }
    }

    private bool HasPhase()
    {
        var central = Pairs().Where(at => Radius(at) < 0.05).ToList();
        return central.Sum(at => Math.Pow(Asymmetry(at), 2)) > 0.02 * central.Sum(Energy);
    }

    /// <summary>For a real image, the samples whose opposite frequency was sampled too.</summary>
    private List<int> Pairs() => mri.HasPhase ? [] : [.. sampled.Where(at => mri.Sampled[Opposite(at)])];

    private double Asymmetry(int at) => (Value(at, 0) - Complex.Conjugate(Value(Opposite(at), 0))).Magnitude;

    private int Opposite(int at)
    {
        static int Mirrored(int place, int side) => ((2 * (side / 2)) - place + side) % side;
        var (row, column) = Math.DivRem(at, mri.Width);
        return (Mirrored(row, mri.Height) * mri.Width) + Mirrored(column, mri.Width);
    }

    /// <summary>In cycles a pixel.</summary>
    private double Radius(int at)
    {
        var (row, column) = Math.DivRem(at, mri.Width);
        return double.Hypot(
            (double)(row - (mri.Height / 2)) / mri.Height,
            (double)(column - (mri.Width / 2)) / mri.Width
        );
    }

    private double Energy(int at) =>
        Enumerable.Range(0, mri.CoilCount).Sum(coil => Math.Pow(Value(at, coil).Magnitude, 2));

    private Complex Value(int at, int coil)
    {
        var first = (at * values.Channels) + (2 * coil);
        return new(values.Pixels[first], values.Pixels[first + 1]);
    }
}
