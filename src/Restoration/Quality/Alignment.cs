namespace Pnp.Restoration;

/// <summary>Scores at the best shift, in quarters of a pixel, and without a border.</summary>
internal static class Alignment
{
    private const int StepsPerPixel = 4;

    public static Scores Score(Tensor result, Tensor input, Tensor truth, Scoring? scoring)
    {
        if (scoring is null)
        {
            return Quality.Score(result, input, truth);
        }

        using var scope = NewDisposeScope();
        var inner = Inner(truth, scoring);
        return Quality.Score(Aligned(result, inner, scoring.Align), Aligned(input, inner, scoring.Align), inner);
    }

    public static double Psnr(Tensor image, Tensor truth, Scoring? scoring)
    {
        using var scope = NewDisposeScope();
        var inner = Inner(truth, scoring ?? new());
        return Quality.Psnr(Aligned(image, inner, scoring?.Align ?? 0), inner);
    }

    private static Tensor Inner(Tensor truth, Scoring scoring)
    {
        // A shift, with its fraction and its interpolation, must find pixels to show.
        var border = Math.Max(scoring.Border, scoring.Align == 0 ? 0 : scoring.Align + 2);
        if (2 * border >= Math.Min(truth.size(2), truth.size(3)))
        {
            throw new InputException(
                $"A border of {border} pixels leaves nothing of the image to score. Lower border or align."
            );
        }

        return new Margins(border, border, border, border).Remove(truth).contiguous();
    }

    /// <summary>The best of all whole shifts within reach, and then of the fractions within a pixel of that.</summary>
    private static Tensor Aligned(Tensor image, Tensor inner, int reach)
    {
        (double Down, double Across) Best((double Down, double Across) centre, int steps, double step)
        {
            var offsets = Enumerable.Range(-steps, (2 * steps) + 1).Select(index => index * step).ToList();
            var shifts =
                from down in offsets
                from across in offsets
                select (centre.Down + down, centre.Across + across);
            return shifts.MinBy(shift =>
            {
                using var scope = NewDisposeScope();
                return (Shifted(image, inner, shift) - inner).SquaredNorm().Value();
            });
        }

        var whole = Best((0, 0), reach, 1);
        return Shifted(image, inner, reach == 0 ? whole : Best(whole, StepsPerPixel, 1.0 / StepsPerPixel));
    }

    private static Tensor Shifted(Tensor image, Tensor inner, (double Down, double Across) shift)
    {
        var border = (image.size(2) - inner.size(2)) / 2;
        return Slide(Slide(image, 2, border + shift.Down, inner.size(2)), 3, border + shift.Across, inner.size(3));
    }

    private static Tensor Slide(Tensor image, int axis, double start, long length)
    {
        var first = (long)Math.Floor(start);
        var part = image.narrow(axis, first, length);
        return start == first
            ? part
            : (part * (1 + first - start)).add_(image.narrow(axis, first + 1, length), start - first);
    }
}
