namespace Pnp.Restoration;

/// <summary>
/// Tries a disk in place of a rough kernel. A free fit spreads its errors over all of a disk's many weights, while one
/// radius can be read from the rings that the blur leaves in the picture's spectrum.
/// </summary>
/// <param name="noise">σ on the 0–255 scale.</param>
internal sealed class Defocus(Regions regions, Pyramid pyramid, double noise)
{
    /// <summary>A disk's area over the number of pixels that share the weight. A shake's thin path lies far above it.</summary>
    private const double MostSparseness = 5;

    /// <summary>The radii that are tried, as factors of the rough kernel's.</summary>
    private const double LeastFactor = 0.65;

    private const double Spacing = 1.035;
    private const int Radii = 21;

    /// <summary>A disk has one number to fit, so it may explain the picture a little worse than the free kernel.</summary>
    private const double EdgesAllowance = 0.06;

    private const double MisfitAllowance = 0.06;

    /// <summary>Null if no disk explains the picture as well.</summary>
    /// <param name="rough">At full size.</param>
    /// <param name="edges">Its <see cref="Pyramid.Edges"/>.</param>
    public Kernel? InPlaceOf(Kernel rough, double edges, int mostSide)
    {
        var radius = Math.Sqrt(2) * rough.Radius();
        var sparseness = Math.PI * Math.Pow(radius * rough.Norm(), 2);
        double[] radii = [.. Enumerable.Range(0, Radii).Select(step => radius * LeastFactor * Math.Pow(Spacing, step))];
        if (sparseness > MostSparseness || radii[0] < 1 || 2 * radii[^1] >= mostSide)
        {
            return null;
        }

        using var scope = NewDisposeScope();
        var room = (int)Math.Ceiling(radii[^1]);
        var canvas = Canvas.Around(regions, rough.Centred(room, mostSide));
        double Misfit(Kernel kernel)
        {
            using var inner = NewDisposeScope();
            return new TextureModel(canvas, noise).Misfit(kernel);
        }

        var bar = Misfit(rough.Centred(0, mostSide)) + MisfitAllowance;
        var misfits = Array.ConvertAll(radii, tried => Misfit(SyntheticKernels.Disk(tried)));

        // A smaller disk's first ring can fall on the true one's second, and only the edges tell the two apart.
        return Enumerable
            .Range(1, Radii - 2)
            .Where(at => misfits[at] < Math.Min(bar, Math.Min(misfits[at - 1], misfits[at + 1])))
            .Select(at => (Radius: radii[at], Edges: pyramid.Edges(SyntheticKernels.Disk(radii[at] / Math.Sqrt(2)))))
            .Where(disk => disk.Edges <= edges + EdgesAllowance)
            .OrderBy(disk => disk.Edges)
            .Select(disk => SyntheticKernels.Disk(disk.Radius))
            .FirstOrDefault();
    }
}
