namespace Pnp.Restoration;

/// <summary>
/// Fills margins with the image's mirror image, edge included. Unlike libtorch's reflection, the bottom and right
/// margins may be wider than the image. The top and left ones are one pixel.
/// </summary>
internal static class Mirror
{
    private static readonly Margins OnePixel = new(1, 1, 1, 1);

    public static Tensor Extend(Tensor image, Margins margins)
    {
        using var scope = NewDisposeScope();
        var extended = ExtendEnd(ExtendEnd(image, 2, Wide(margins.Bottom)), 3, Wide(margins.Right));
        return Repeated(margins).Add(extended, PaddingModes.Replicate).MoveToOuterDisposeScope();
    }

    /// <summary>
    /// The adjoint of extending: each pixel of the margins is summed onto the one that it copied. It overwrites the
    /// image, and returns a view of it.
    /// </summary>
    public static Tensor Fold(Tensor image, Margins margins)
    {
        using var scope = NewDisposeScope();
        return Fold(Fold(image, 2, margins.Bottom), 3, margins.Right).MoveToOuterDisposeScope();
    }

    /// <summary>The mirror image of one pixel is a repeated edge, which takes a single call for all sides.</summary>
    private static Margins Repeated(Margins margins) =>
        OnePixel with
        {
            Bottom = margins.Bottom - Wide(margins.Bottom),
            Right = margins.Right - Wide(margins.Right),
        };

    private static long Wide(long margin) => margin > 1 ? margin : 0;

    private static Tensor ExtendEnd(Tensor image, int axis, long margin)
    {
        if (margin == 0)
        {
            return image;
        }

        var length = image.size(axis);
        var count = Math.Min(margin, length);
        return ExtendEnd(
            cat([image, image.narrow(axis, length - count, count).flip(axis)], axis),
            axis,
            margin - count
        );
    }

    private static Tensor Fold(Tensor image, int axis, long after)
    {
        var length = image.size(axis) - 1 - after;
        if (after == 1 && length > 1)
        {
            // Both edges at once, in half the calls.
            image.slice(axis, 1, length + 1, length - 1).add_(image.slice(axis, 0, length + 2, length + 1));
        }
        else
        {
            FoldEnd(image, axis, length, after);
            image.narrow(axis, 1, 1).add_(image.narrow(axis, 0, 1));
        }

        return image.narrow(axis, 1, length);
    }

    private static void FoldEnd(Tensor image, int axis, long length, long margin)
    {
        var count = Math.Min(margin, length);
        if (count < margin)
        {
            FoldEnd(image, axis, length + count, margin - count);
        }

        var copies = image.narrow(axis, 1 + length, count);
        image.narrow(axis, 1 + length - count, count).add_(count == 1 ? copies : copies.flip(axis));
    }
}
