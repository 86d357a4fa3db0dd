namespace Pnp.Restoration;

/// <summary>The user's own operators and noise levels, which a model is trained through in place of the curriculum.</summary>
internal sealed class Specialty(IReadOnlyList<ImagingOperator> operators, IReadOnlyList<double> noises, int largestSide)
{
    private readonly TrainingPatch[] patches =
    [
        .. operators.Select(imaging => OperatorMath.Of(imaging).ForTraining(largestSide)),
    ];

    /// <summary>What a resumed run must share.</summary>
    public IEnumerable<string> Fingerprints =>
        [.. operators.Select(ContentHash.OfJson), .. noises.Select(UserText.Text)];

    /// <summary>Refuses an image that is too small for an operator.</summary>
    public void Check(Raster image)
    {
        if (Array.Find(patches, patch => patch.Height > image.Height || patch.Width > image.Width) is { } large)
        {
            throw new InputException(
                $"This operator trains on {large.Width}×{large.Height} pixels, and an image is {image.Describe()}. "
                    + "Give larger images."
            );
        }
    }

    public Problem Draw(Patches images, SeededRandom random)
    {
        var (imaging, height, width) = patches[random.Below(patches.Length)];
        var noise = noises[random.Below(noises.Count)];

        // Scans are largely empty background, which takes as long to solve and teaches nothing.
        var clean = Enumerable.Range(0, 2).Select(_ => images.DrawAsStored(random, height, width)).MaxBy(Variance)!;
        return Simulator.Simulate(clean, imaging, noise, random);
    }

    /// <summary>A fixed problem for each operator, on the centre of a held-out image.</summary>
    public IEnumerable<Problem> Examples(Raster image, int index) =>
        patches.Select(patch =>
            Simulator.Simulate(
                image.Crop(
                    (image.Height - patch.Height) / 2,
                    (image.Width - patch.Width) / 2,
                    patch.Height,
                    patch.Width
                ),
                patch.Operator,
                noises[index % noises.Count],
                SeededRandom.From($"validation {index}")
            )
        );

    private static double Variance(Raster image)
    {
        var mean = image.Pixels.Average();
        return image.Pixels.Average(value => (value - mean) * (value - mean));
    }
}
