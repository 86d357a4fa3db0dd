namespace Pnp.Restoration;

/// <summary>The training steps of a model for gs-lbfgs. Each adds its loss's gradient to the weights', and returns the loss.</summary>
/// <param name="weights">Tracked, and with <see cref="StageCorrections"/>.</param>
/// <param name="specialty">Null for the curriculum.</param>
internal sealed class TapedSteps(IReadOnlyDictionary<string, Tensor> weights, Patches patches, Specialty? specialty)
{
    private const int Parts = 2;

    /// <summary>Now and then a long solve, so that slow drifts towards speckle are seen and trained away.</summary>
    private const double LongSolveShare = 0.03;

    /// <summary>A longer gradient is cut to this, so that one unruly solve cannot outweigh many others.</summary>
    private const double LongestGradient = 3;

    /// <param name="seed">Names the step.</param>
    public double Denoising(string seed)
    {
        var untracked = Untracked();
        using var loss = new DenoisingLoss(untracked, patches);
        return Mean(untracked, (part, gradients) => loss.Of(gradients, SeededRandom.From($"{seed} {part}")))!.Value;
    }

    public double Solving(string seed)
    {
        var untracked = Untracked();
        using var loss = new GsLbfgsLoss(untracked);
        double? Solve(int index, WeightGradients gradients)
        {
            var own = SeededRandom.From($"{seed} {index}");

            // Both parts degrade their patches alike, and so take equally long side by side.
            var shared = SeededRandom.From($"{seed} shared");
            var isLong = specialty is null && shared.Uniform() < LongSolveShare;
            var problem = specialty?.Draw(patches, own)
                ?? Curriculum.Draw(patches.DrawTextured(own, Patches.LargestSide).ToRaster(), shared);
            return loss.Of(problem, isLong ? GsLbfgsDefaults.MostIterations : null, gradients, own);
        }

        // Weights that make the solver diverge must first learn to denoise.
        return Mean(untracked, Solve) ?? Denoising(seed);
    }

    private Dictionary<string, Tensor> Untracked() =>
        weights.ToDictionary(pair => pair.Key, pair => pair.Value.detach());

    /// <summary>The parts are summed in their own order, so threads do not change the result.</summary>
    /// <returns>Null if no part has a loss.</returns>
    private double? Mean(Dictionary<string, Tensor> untracked, Func<int, WeightGradients, double?> measure)
    {
        var gradients = Enumerable.Range(0, Parts).Select(_ => new WeightGradients(untracked)).ToList();
        try
        {
            var parts = SideBySide.Map(Parts, untracked[StageCorrections.Name].device, index =>
            {
                using var scope = NewDisposeScope();
                return (Loss: measure(index, gradients[index]), Length: gradients[index].Length());
            });
            foreach (var (part, own) in parts.Zip(gradients).Where(pair => double.IsFinite(pair.First.Length)))
            {
                foreach (var (name, sum) in own.Sums)
                {
                    weights[name].grad!.add_(sum, Math.Min(1, LongestGradient / part.Length) / Parts);
                }
            }

            return parts.Average(part => part.Loss);
        }
        finally
        {
            gradients.ForEach(own => own.Dispose());
        }
    }
}
