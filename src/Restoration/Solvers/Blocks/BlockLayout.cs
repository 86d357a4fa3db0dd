namespace Pnp.Restoration;

/// <summary>How a large picture is cut into overlapping blocks. Sizes are in the input's pixels.</summary>
/// <param name="Side">The longest side of a block.</param>
/// <param name="Halo">Half of the overlap between two neighbours.</param>
/// <param name="Scale">The result's pixels for each of the input's, along a side.</param>
internal sealed record BlockLayout(int Side, int Halo, int Scale)
{
    /// <summary>Below this, in the result's pixels, the overlaps cost more time than the memory is worth.</summary>
    private const long MostWholePixels = 1_100_000;

    /// <summary>The side of a block's unknown, with its margins. The FFT is fast at it, and it needs no tiles.</summary>
    private const int CanvasSide = 640;

    /// <summary>How far in from a block's edge the prior misses its neighbours, in the result's pixels.</summary>
    private const int PriorReach = 12;

    /// <summary>A hole is filled from further away.</summary>
    private const int HoleReach = 48;

    private const int LeastHalosInSide = 10;

    public static BlockLayout? For(Problem problem, Method method)
    {
        // A caller's own data term may hold arrays of the whole picture's size.
        if (problem.DataTerms.Any(PartKinds.IsUsersOwn))
        {
            return null;
        }

        var measurement = problem.Measurement;
        var hasHoles = measurement.Mask is not null || measurement.Alpha?.Pixels.Contains(0) == true;
        return For(problem.Operator, ImageShape.Of(measurement.Values), method, hasHoles);
    }

    /// <summary>Null if the picture is solved whole. The paper's methods always are, to keep their exact iterations.</summary>
    public static BlockLayout? For(ImagingOperator imaging, ImageShape input, Method method, bool hasHoles)
    {
        if (method != Method.GsLbfgs || OperatorMath.Of(imaging).Locality(input) is not (var scale, var reach))
        {
            return null;
        }

        var halo = reach + (int)Math.Ceiling((double)(hasHoles ? HoleReach : PriorReach) / scale);
        var side = Math.Max((CanvasSide / scale) - (2 * reach), LeastHalosInSide * halo);
        var isLarge = (long)input.Height * input.Width * scale * scale > MostWholePixels;
        return isLarge && side < Math.Max(input.Height, input.Width) ? new(side, halo, scale) : null;
    }

    /// <summary>Row by row.</summary>
    public List<Tile> Cover(ImageShape input) => Tiling.Cover(input.Height, input.Width, Side, Halo, stride: 1);

    public ImageShape LargestBlock(ImageShape input) =>
        input with
        {
            Height = Math.Min(Side, input.Height),
            Width = Math.Min(Side, input.Width),
        };
}
