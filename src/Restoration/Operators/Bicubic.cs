namespace Pnp.Restoration;

/// <summary>Keys' cubic interpolation (a = −1/2), aligned so that sample i lands on pixel s·i.</summary>
internal static class Bicubic
{
    public static Tensor Enlarge(Tensor image, int scale)
    {
        using var scope = NewDisposeScope();
        return (
            scale == 1 ? image.clone() : Enlarge(Enlarge(image, scale, axis: 2), scale, axis: 3)
        ).MoveToOuterDisposeScope();
    }

    private static Tensor Enlarge(Tensor image, int scale, int axis)
    {
        var length = image.size(axis);
        var padded = (axis == 2 ? new Margins(1, 2, 0, 0) : new Margins(0, 0, 1, 2)).Add(image, PaddingModes.Replicate);
        var phases = Enumerable
            .Range(0, scale)
            .Select(phase =>
                Enumerable
                    .Range(0, 4)
                    .Select(tap =>
                        padded.narrow(axis, tap, length) * Weight(Math.Abs(tap - 1 - ((double)phase / scale)))
                    )
                    .Aggregate((sum, term) => sum.add_(term))
            );
        return stack([.. phases], axis + 1).flatten(axis, axis + 1);
    }

    private static double Weight(double t) =>
        t <= 1 ? (((1.5 * t) - 2.5) * t * t) + 1 : (((((-0.5 * t) + 2.5) * t) - 4) * t) + 2;
}
