namespace Pnp;

/// <summary>
/// The level and the noise of the camera that measured a kernel, as the kernel's border shows them. A blur's own tail
/// differs from both: it falls outwards, smoothly and alike on opposite sides.
/// </summary>
internal sealed class KernelBackground
{
    private const int LeastSide = 9;

    /// <summary>A level counts as even if it varies by no more than this share of itself.</summary>
    private const double Evenness = 0.02;

    /// <summary>In standard deviations of the noise.</summary>
    private const double LeastPeak = 8;

    /// <summary>In standard deviations of a pixel's noise, which is four of those of a mean of 3×3.</summary>
    private const double Threshold = 4.0 / 3;

    /// <summary>Less than this share of the kernel's weight does no harm.</summary>
    private const double Harmless = 0.01;

    /// <summary>A patch with less than this share of the heaviest one's weight is a speck of noise.</summary>
    private const double LeastPatch = 0.02;

    private readonly Kernel kernel;
    private readonly int[] border;

    private KernelBackground(Kernel kernel)
    {
        this.kernel = kernel;
        border = Ring(inset: 0);
        Level = LevelOf(border);
        Noise = Spread(border.Select(at => kernel.Weights[at] - Level));
    }

    public double Level { get; }

    /// <summary>A standard deviation.</summary>
    public double Noise { get; }

    private double Unevenness => Evenness * Math.Abs(Level);

    private bool HasPeak => kernel.Weights.Max() - Level > Math.Max(LeastPeak * Noise, Unevenness);

    /// <summary>Null unless the kernel plainly has one that matters.</summary>
    public static KernelBackground? Of(Kernel kernel)
    {
        if (Math.Min(kernel.Height, kernel.Width) < LeastSide)
        {
            return null;
        }

        var found = new KernelBackground(kernel);
        return found.HasPeak && found.Matters() && found.IsFlat() && !found.IsSparse() ? found : null;
    }

    /// <summary>For one colour of a kernel that has a background. Null if nothing stands out of it.</summary>
    public static KernelBackground? OfColour(Kernel colour) =>
        new KernelBackground(colour) is { HasPeak: true } found ? found : null;

    /// <summary>Whether the border's level, even or not, makes up most of a kernel that rises far above it.</summary>
    public static bool IsLikely(Kernel kernel)
    {
        if (Math.Min(kernel.Height, kernel.Width) < LeastSide)
        {
            return false;
        }

        var found = new KernelBackground(kernel);
        var standsOut = kernel.Weights.Max() > 4 * found.Level || found.HasPeak;
        return standsOut && found.Level * kernel.Weights.Length > kernel.Weights.Sum() / 2;
    }

    /// <summary>The kernel less its level, and zero wherever only noise is left.</summary>
    public Kernel Remove()
    {
        var patches = Patches();
        var weights = new double[kernel.Weights.Length];
        double Signal(int at) => Math.Max(0, kernel.Weights[at] - Level);
        var least = LeastPatch * patches.Max(patch => patch.Sum(Signal));
        foreach (var at in patches.Where(patch => patch.Sum(Signal) >= least).SelectMany(patch => patch))
        {
            weights[at] = Signal(at);
        }

        return new(kernel.Height, kernel.Width, weights);
    }

    /// <summary>A standard deviation about zero, which the largest tenth of the values cannot sway.</summary>
    private static double Spread(IEnumerable<double> values)
    {
        const double ShareOfGaussian = 0.79;
        var squares = values.Select(value => value * value).Order().ToList();
        return Math.Sqrt(squares.SkipLast(squares.Count / 10).Average()) / ShareOfGaussian;
    }

    /// <summary>The mean without the highest and the lowest fifth. A median would round to a camera's whole counts.</summary>
    private double LevelOf(int[] ring) =>
        ring.Select(at => kernel.Weights[at]).Order().Skip(ring.Length / 5).SkipLast(ring.Length / 5).Average();

    private bool Matters()
    {
        var count = kernel.Weights.Length;
        return (Math.Abs(Level) + (Noise / 2)) * count > Harmless * (kernel.Weights.Sum() - (Level * count));
    }

    private bool IsFlat()
    {
        var weights = kernel.Weights;
        var fromNeighbour = Spread(border.Zip(border.Skip(1), (first, second) => weights[first] - weights[second]));
        var fromOpposite = Spread(border.Select(at => weights[at] - weights[^(at + 1)]));
        var isEven = Noise <= Unevenness || Noise <= 1.5 * Math.Min(fromNeighbour, fromOpposite);
        return isEven && Math.Abs(LevelOf(Ring(inset: 1)) - Level) <= 2 * Math.Max(Noise, Unevenness);
    }

    /// <summary>
    /// Estimated kernels, and those already cleaned, have exact zeros. So has noise that was clipped at zero, but that
    /// reaches every corner of a frame that is mostly empty.
    /// </summary>
    private bool IsSparse()
    {
        if (kernel.Weights.Min() != 0)
        {
            return false;
        }

        var (height, width, weights) = kernel;
        int[] corners = [width + 1, (2 * width) - 2, ((height - 2) * width) + 1, ((height - 1) * width) - 2];
        return corners.Any(corner => Neighbourhood(corner).All(at => weights[at] == 0))
            || border.Count(at => weights[at] != 0) < border.Length / 3
            || Remove().Weights.Count(weight => weight != 0) > weights.Length / 4;
    }

    /// <summary>The connected sets of pixels that rise above the noise.</summary>
    private List<List<int>> Patches()
    {
        // A millionth of the peak stands in for the noise where there is only rounding.
        var peak = kernel.Weights.Max() - Level;
        var threshold = Level + Math.Max(Threshold * Noise, 1e-6 * peak);
        bool Rises(int at) =>
            Neighbourhood(at).Average(near => kernel.Weights[near]) > threshold || kernel.Weights[at] - Level >= peak;
        var waiting = Enumerable.Range(0, kernel.Weights.Length).Select(Rises).ToArray();
        List<List<int>> patches = [];
        foreach (var start in Enumerable.Range(0, waiting.Length).Where(at => waiting[at]))
        {
            List<int> patch = [start];
            waiting[start] = false;
            for (var next = 0; next < patch.Count; next++)
            {
                foreach (var near in Neighbourhood(patch[next]).Where(near => waiting[near]))
                {
                    waiting[near] = false;
                    patch.Add(near);
                }
            }

            patches.Add(patch);
        }

        return patches;
    }

    /// <summary>The 3×3 pixels about one, as far as they lie in the kernel.</summary>
    private IEnumerable<int> Neighbourhood(int at)
    {
        var (row, column) = Math.DivRem(at, kernel.Width);
        for (var down = Math.Max(0, row - 1); down <= Math.Min(kernel.Height - 1, row + 1); down++)
        {
            for (var across = Math.Max(0, column - 1); across <= Math.Min(kernel.Width - 1, column + 1); across++)
            {
                yield return (down * kernel.Width) + across;
            }
        }
    }

    /// <summary>The pixels this far from the edge, clockwise.</summary>
    private int[] Ring(int inset)
    {
        var width = kernel.Width;
        var down = kernel.Height - 1 - (2 * inset);
        var across = width - 1 - (2 * inset);
        var first = inset * (width + 1);
        int[] half =
        [
            .. Enumerable.Range(first, across),
            .. Enumerable.Range(0, down).Select(step => first + across + (step * width)),
        ];
        return [.. half, .. half.Select(at => kernel.Weights.Length - 1 - at)];
    }
}
