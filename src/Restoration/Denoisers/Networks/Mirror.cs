namespace Pnp.Restoration;

/// <summary>
/// Fills margins with the image's mirror image, edge included. Unlike libtorch's reflection, a margin may be wider than
/// the image.
/// </summary>
internal static class Mirror
{
    public static Tensor Extend(Tensor image, Margins margins)
    {
        using var scope = NewDisposeScope();
        return Extend(Extend(image, 2, margins.Top, margins.Bottom), 3, margins.Left, margins.Right)
            .MoveToOuterDisposeScope();
    }

    /// <summary>The adjoint of extending: each pixel of the margins is summed onto the one that it copied.</summary>
    public static Tensor Fold(Tensor image, Margins margins)
    {
        using var scope = NewDisposeScope();
        return Fold(Fold(image, 2, margins.Top, margins.Bottom), 3, margins.Left, margins.Right)
            .MoveToOuterDisposeScope();
    }

    private static Tensor Extend(Tensor image, int axis, long before, long after)
    {
        var length = image.size(axis);
        Tensor Line(long position) => image.narrow(axis, Source(position, length), 1);
        return cat([.. Positions(-before, before).Select(Line), image, .. Positions(length, after).Select(Line)], axis);
    }

    private static Tensor Fold(Tensor image, int axis, long before, long after)
    {
        var length = image.size(axis) - before - after;
        var inner = image.narrow(axis, before, length).clone();
        foreach (var position in Positions(-before, before).Concat(Positions(length, after)))
        {
            inner.narrow(axis, Source(position, length), 1).add_(image.narrow(axis, before + position, 1));
        }

        return inner;
    }

    private static IEnumerable<long> Positions(long first, long count) =>
        Enumerable.Range(0, (int)count).Select(step => first + step);

    private static long Source(long position, long length)
    {
        var phase = (position < 0 ? -1 - position : position) % (2 * length);
        return phase < length ? phase : (2 * length) - 1 - phase;
    }
}
