using System.Diagnostics;

namespace Pnp.Restoration;

/// <summary>
/// Estimates a kernel from the picture alone, a step at a time. It goes from coarse to fine by factors of √2, fitting the
/// kernel to a cartoon of the scene, and lets the kernel's bounds follow its weights. At full size it then climbs the
/// <see cref="TextureModel"/>'s likelihood, against cartoons and at last against the prior's restorations.
/// </summary>
internal sealed class KernelSearch : TensorOwner
{
    /// <summary>The side of the largest kernel at the coarsest level, at most.</summary>
    private const int CoarsestSide = 8;

    private const int RoundsPerLevel = 6;
    private const int CartoonRounds = 8;
    private const int PriorRounds = 5;
    private const double FinestEdgeCost = 5e-4;

    /// <summary>Each coarser level keeps only stronger edges, up to six levels.</summary>
    private const double EdgeCostPerLevel = 1.38;

    /// <summary>Pixels by which the kernel can grow at each side in one step.</summary>
    private const int Room = 3;

    /// <summary>The <see cref="Regions.Contrast"/> at a sixth of the size that the costs and strengths suit.</summary>
    private const double UsualContrast = 0.13;

    /// <summary>A dull picture is stretched until its noise reaches this, on the 0–255 scale.</summary>
    private const double MostStretchedNoise = 4;

    private readonly Regions regions;
    private readonly Finding? atFirstSight;
    private readonly LoadedPrior prior;
    private readonly int mostSide;
    private readonly int coarsest;
    private readonly double noise;

    public KernelSearch(Problem problem, DataTerm? dataTerm, LoadedPrior prior, Device device)
    {
        using var scope = NewDisposeScope();
        var values = problem.Measurement.Values;
        var chosen = Regions.Of(problem.Measurement, DataTermMath.Of(dataTerm), device);
        this.prior = prior;
        mostSide = new BlindBlurMath((BlindBlur)problem.Operator).SideFor(values.Height, values.Width);
        coarsest = (int)Math.Max(0, Math.Ceiling(2 * Math.Log2((double)mostSide / CoarsestSide)));

        // The regions are read as one tall picture.
        Raster Stacked(Tensor batch) => batch.reshape(1, 1, -1, batch.size(3)).ToRaster();
        noise = NoiseEstimate.Of(Stacked(chosen.Light), Stacked(chosen.Usable));
        atFirstSight = Trust.BeforeSearch(chosen, noise);

        // A dark or hazy picture would have no edge worth its cost. Blur dulls it too, so it is stretched only part way.
        var wanted = Math.Pow(UsualContrast / chosen.Shrunk(1.0 / 6).Contrast(), 0.7);
        var gain = Math.Max(1, Math.Min(wanted, MostStretchedNoise / Math.Max(0.4, noise)));
        regions = new(Keep(chosen.Stretched(gain).Light), Keep(chosen.Usable));
        noise *= gain;
    }

    /// <summary>A look at the picture, the levels, and the two refinements.</summary>
    public int Steps => coarsest + 4;

    /// <summary>With room for rounding and for what compression has left.</summary>
    private double AssumedNoise => 1.15 * Math.Max(0.8, noise);

    public SearchState Advance(SearchState state)
    {
        using var scope = NewDisposeScope();
        var clock = Stopwatch.StartNew();
        var step = state.Trace.Count;
        var isLast = step == Steps - 1;
        state = step switch
        {
            0 => state with { Finding = atFirstSight },
            _ when step <= coarsest + 1 => state with { Kernel = AtLevel(state.Kernel, coarsest + 1 - step) },
            _ when !isLast => state with { Kernel = AgainstCartoons(state.Kernel) },
            _ => state with { Finding = AgainstPrior(state.Kernel) },
        };
        var seconds = (step == 0 ? 0 : state.Trace[^1].Seconds) + clock.Elapsed.TotalSeconds;
        return state with { Trace = [.. state.Trace, new(null, null, 0, null, isLast ? PriorRounds + 1 : 0, seconds)] };
    }

    /// <param name="level">0 at full size.</param>
    private Kernel AtLevel(Kernel kernel, int level)
    {
        var ratio = Math.Pow(2, -level / 2.0);
        if (level < coarsest)
        {
            kernel = kernel.Scaled(Math.Sqrt(2)).Cleaned(faint: 0.02, light: 0);
        }

        kernel = kernel.Centred(Room, (int)Math.Ceiling(mostSide * ratio) | 1);
        var canvas = new Canvas(regions.Shrunk(ratio), kernel);
        var rounds = level == 0 ? RoundsPerLevel / 2 : RoundsPerLevel;
        for (var round = 1; round <= rounds; round++)
        {
            using var scope = NewDisposeScope();
            var transfer = canvas.Transfer(kernel);
            canvas.GuessUnseen(transfer, steps: round == 1 ? 12 : 3);
            var edgeCost =
                FinestEdgeCost * Math.Pow(EdgeCostPerLevel, Math.Min(6, level + 1.4 - ((double)round / rounds)));

            // Faint weights are the cartoon's errors at first, and the later rounds find the real ones again.
            kernel = canvas.Fit(kernel, transfer, canvas.Cartoon(transfer, edgeCost)).Cleaned(faint: 0.12, light: 0.03);
        }

        return kernel;
    }

    private Kernel AgainstCartoons(Kernel kernel)
    {
        kernel = kernel.Centred(2 * Room, mostSide);
        var canvas = new Canvas(regions, kernel);
        canvas.GuessUnseen(canvas.Transfer(kernel), steps: 12);
        var texture = new TextureModel(canvas, AssumedNoise);
        for (var round = 0; round < CartoonRounds; round++)
        {
            using var scope = NewDisposeScope();
            var cartoon = canvas.Cartoon(canvas.Transfer(kernel), FinestEdgeCost);
            kernel = texture.Improve(kernel, cartoon, smoothness: 1).Cleaned(faint: 0.02, light: 0.01);
        }

        return kernel;
    }

    /// <summary>A cartoon's edges are sharper than any scene's, which widens the kernel. The prior's are not.</summary>
    private Finding AgainstPrior(Kernel kernel)
    {
        kernel = kernel.Centred(1, mostSide);
        var canvas = new Canvas(regions, kernel);
        canvas.GuessUnseen(canvas.Transfer(kernel), steps: 12);
        var texture = new TextureModel(canvas, AssumedNoise);
        var guess = canvas.Cartoon(canvas.Transfer(kernel), FinestEdgeCost);
        for (var round = 0; round <= PriorRounds; round++)
        {
            using var scope = NewDisposeScope();
            var strength = 15 * Math.Pow(0.88, round);
            var pull = 0.3 * Math.Pow(Math.Max(AssumedNoise / strength, 0.23), 2);
            guess.copy_(Denoise(canvas.Nearest(canvas.Transfer(kernel), guess, pull), strength));

            // A thresholding prior's strength is on another scale, so its guess cannot be trusted that far.
            if (round > 0 && !prior.Model.HasExactProx)
            {
                kernel = texture.Improve(kernel, guess, smoothness: 1.5).Cleaned(faint: 0.02, light: 0.01);
            }
        }

        return Trust.Of(kernel.Centred(0, mostSide), regions, canvas.Margins.Remove(guess));
    }

    private Tensor Denoise(Tensor batch, double strength) =>
        cat([.. batch.split(1).Select(region => prior.Denoiser.Denoise(region, new(1, strength)).Image)]);
}
