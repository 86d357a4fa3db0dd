namespace Pnp.Restoration;

/// <summary>The kernel that a climb starts from.</summary>
internal enum Origin
{
    Dot,

    /// <summary>What <see cref="PhaseRetrieval"/> finds.</summary>
    Spectrum,

    /// <summary>The best of the climbs before it.</summary>
    Best,
}

/// <summary>One way up the <see cref="Pyramid"/>.</summary>
/// <param name="Level">Where it starts. Level n has 2^(−n/2) of the picture's size.</param>
/// <param name="EdgeCost">Multiplies the usual cost. A long blur needs a high one, and fine texture a low one.</param>
internal sealed record Climb(int Level, double EdgeCost, Origin From);

/// <summary>
/// Finds a rough kernel from coarse to fine, by fitting it to a cartoon of the scene. The kernel's bounds follow its
/// weights. No one cost of an edge suits every picture, so there are several climbs, and <see cref="Cost"/> chooses.
/// </summary>
/// <param name="mostSide">Of the kernel, at full size.</param>
internal sealed class Pyramid(Regions regions, Periodogram spectrum, Ripples ripples, int mostSide)
{
    /// <summary>What a pixel with a slope costs in a cartoon at full size.</summary>
    public const double FinestEdgeCost = 5e-4;

    /// <summary>Pixels by which the kernel can grow at each side in one level.</summary>
    public const int Room = 3;

    /// <summary>The side of the largest kernel at the coarsest level, at most.</summary>
    private const int CoarsestSide = 8;

    /// <summary>The climbs end and are compared here, where a level costs half of the last one.</summary>
    private const int Summit = 1;

    private const int RoundsPerLevel = 6;

    /// <summary>How many of the spectrum's kernels are compared by their edges, each with its half turn.</summary>
    private const int RetrievedKernels = 2;

    /// <summary>Each coarser level keeps only stronger edges, up to six levels.</summary>
    private const double EdgeCostPerLevel = 1.38;

    /// <summary>Faint weights are the cartoon's errors at first, and the later rounds find the real ones again.</summary>
    private const double FaintAtFirst = 0.12;

    private const double FaintLater = 0.035;
    private const double FaintAtLast = 0.05;

    private const double RippleWeight = 0.4;

    public IReadOnlyList<Climb> Climbs { get; } = ClimbsFor(mostSide);

    /// <summary>A kernel of full size, as <see cref="Cost"/> takes it.</summary>
    public static Kernel AtSummit(Kernel kernel) => kernel.Shrunk(Ratio(Summit));

    /// <param name="best">The best kernel so far, at the summit's size.</param>
    /// <returns>A kernel at that size.</returns>
    public Kernel Run(Climb climb, Kernel best)
    {
        var kernel = climb.From switch
        {
            Origin.Best => best.Shrunk(Ratio(climb.Level - Summit)),
            Origin.Spectrum => FromSpectrum(climb.Level),
            _ => Kernel.Identity,
        };
        var faint = climb.From == Origin.Dot ? FaintAtFirst : FaintLater;
        for (var level = climb.Level; level > Summit; level--)
        {
            kernel = Grown(AtLevel(kernel, level, climb.EdgeCost, faint));
        }

        return AtLevel(kernel, Summit, Math.Min(climb.EdgeCost, 2), faint);
    }

    /// <summary>From the summit's size.</summary>
    public Kernel ToFullSize(Kernel kernel) => AtLevel(Grown(kernel), level: 0, costFactor: 1, FaintAtLast);

    /// <summary>
    /// How many edges the scene's cartoons need with this kernel, on a log scale. Less is better: too small a kernel
    /// leaves ramps, and a wrong one leaves ghosts.
    /// </summary>
    private double Edges(Kernel kernel)
    {
        using var scope = NewDisposeScope();
        var canvas = Canvas.Around(regions.Shrunk(Ratio(Summit)), kernel);
        double LogShare(double cost) => Math.Log(canvas.EdgeShare(canvas.Transfer(kernel), cost) + 1e-3);
        return LogShare(0.8 * FinestEdgeCost) + LogShare(3.2 * FinestEdgeCost);
    }

    /// <summary>Of a kernel at the summit's size. Edges tell little in fine texture, where the spectrum tells most.</summary>
    public double Cost(Kernel kernel) => Edges(kernel) - (RippleWeight * ripples.Explained(kernel, Ratio(Summit)));

    private static List<Climb> ClimbsFor(int mostSide)
    {
        var coarsest = (int)Math.Max(Summit + 1, Math.Ceiling(2 * Math.Log2((double)mostSide / CoarsestSide)));

        // A coarse spectrum is needed only for a kernel that is too long for the finer ones.
        var coarseSpectrum = coarsest - 4;
        Climb[] forLongKernels = coarseSpectrum switch
        {
            < 3 => [],
            3 => [new(3, EdgeCost: 1, Origin.Spectrum)],
            _ => [new(3, EdgeCost: 1, Origin.Spectrum), new(coarseSpectrum, EdgeCost: 2, Origin.Spectrum)],
        };
        Climb[] climbs =
        [
            new(coarsest, EdgeCost: 1, Origin.Dot),
            new(coarsest, EdgeCost: 3, Origin.Dot),
            new(coarsest, EdgeCost: 8, Origin.Dot),
            new(2, EdgeCost: 1, Origin.Spectrum),
            .. forLongKernels,
            new(4, EdgeCost: 4, Origin.Best),
            new(3, EdgeCost: 1.5, Origin.Best),
            new(2, EdgeCost: 0.7, Origin.Best),
        ];
        return [.. climbs.Where(climb => climb.Level <= coarsest)];
    }

    private static double Ratio(int level) => Math.Pow(2, -level / 2.0);

    private static Kernel Grown(Kernel kernel) => kernel.Scaled(Math.Sqrt(2)).Cleaned(faint: 0.02, light: 0);

    private int MostSide(int level) => (int)Math.Ceiling(mostSide * Ratio(level)) | 1;

    private Kernel FromSpectrum(int level)
    {
        using var scope = NewDisposeScope();
        return new PhaseRetrieval(spectrum, Ratio(level))
            .Kernels(seed: level)
            .Take(RetrievedKernels)
            .Select(kernel => kernel.Cleaned(faint: 0.03, light: 0.02).Centred(0, MostSide(level)))
            .SelectMany(kernel => new[] { kernel, kernel.Turned() })
            .MinBy(kernel => Edges(kernel.Scaled(Ratio(Summit - level))))!;
    }

    private Kernel AtLevel(Kernel kernel, int level, double costFactor, double faint)
    {
        using var scope = NewDisposeScope();
        kernel = kernel.Centred(Room, MostSide(level));
        var canvas = Canvas.Around(regions.Shrunk(Ratio(level)), kernel);
        var rounds = level <= Summit ? RoundsPerLevel / 2 : RoundsPerLevel;
        for (var round = 1; round <= rounds; round++)
        {
            using var inner = NewDisposeScope();
            var transfer = canvas.Transfer(kernel);
            if (round > 1)
            {
                canvas.GuessUnseen(transfer, steps: 2);
            }

            var coarseness = Math.Min(6, level + 1.4 - ((double)round / rounds));
            var edgeCost = costFactor * FinestEdgeCost * Math.Pow(EdgeCostPerLevel, coarseness);
            kernel = canvas.Fit(kernel, transfer, canvas.Cartoon(transfer, edgeCost)).Cleaned(faint, light: 0.03);
        }

        return kernel;
    }
}
