namespace Pnp.Restoration;

/// <summary>Pixels added around an image.</summary>
internal sealed record Margins(long Top, long Bottom, long Left, long Right)
{
    public static Margins None { get; } = new(0, 0, 0, 0);

    public Margins Times(int scale) => new(Top * scale, Bottom * scale, Left * scale, Right * scale);

    public Tensor Add(Tensor image, PaddingModes mode) => nn.functional.pad(image, [Left, Right, Top, Bottom], mode);

    public Tensor Remove(Tensor image) =>
        image.Window(Top, Left, image.size(2) - Top - Bottom, image.size(3) - Left - Right);

    /// <summary>The image with zeros in its margins.</summary>
    public Tensor Clear(Tensor image) => this == None ? image : Add(Remove(image), PaddingModes.Constant);

    /// <summary>The adjoint of adding replicated edges: each margin is summed onto the edge that it copied.</summary>
    public Tensor Fold(Tensor image)
    {
        using var scope = NewDisposeScope();
        return Fold(Fold(image, 2, Top, Bottom), 3, Left, Right).MoveToOuterDisposeScope();
    }

    private static Tensor Fold(Tensor image, int axis, long before, long after)
    {
        var length = image.size(axis) - before - after;
        var inner = image.narrow(axis, before, length).clone();
        if (before > 0)
        {
            inner.narrow(axis, 0, 1).add_(image.narrow(axis, 0, before).sum(axis, keepdim: true));
        }

        if (after > 0)
        {
            inner.narrow(axis, length - 1, 1).add_(image.narrow(axis, before + length, after).sum(axis, keepdim: true));
        }

        return inner;
    }
}
