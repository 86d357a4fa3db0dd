namespace Pnp;

/// <summary>
/// Makes a measured point-spread function fit to solve with. It changes only what is plainly no part of the blur, and
/// the rest is left to <see cref="Doubts"/>.
/// </summary>
internal static class KernelCleanup
{
    /// <summary>The same instance if there is nothing to do.</summary>
    /// <param name="kernel">Without zero padding, and of any size and sum.</param>
    public static Kernel Apply(Kernel kernel)
    {
        if (!double.IsFinite(kernel.Weights.Sum()))
        {
            return kernel;
        }

        var cleaned = Centred(Unwrapped(WithoutBackground(kernel)));
        return ReferenceEquals(cleaned, kernel) ? kernel : cleaned.Unpadded().Normalised();
    }

    public static IEnumerable<string> Doubts(Kernel kernel, int scale)
    {
        var shape = new KernelShape(kernel);
        if (KernelBackground.IsLikely(kernel))
        {
            yield return "Most of the kernel's weight seems to be background, which ruins the result. "
                + "Subtract it, or crop the kernel to the blur.";
        }
        else if (KernelCorner.IsLikely(kernel))
        {
            yield return "The kernel's weight lies in its corners, as FFT code keeps it, and its centre is taken to be "
                + "its middle. Apply fftshift to it, if that is not meant.";
        }
        else if (shape.SeemsOffCentre(scale))
        {
            yield return $"The kernel is off-centre: its weight lies {shape.Offset:0.#} pixels from its centre, "
                + "which shifts the result by as much. Centre it, if that is not meant.";
        }
    }

    private static Kernel WithoutBackground(Kernel kernel)
    {
        if (KernelBackground.Of(kernel) is not { } background)
        {
            return kernel;
        }

        // A colour that shows no bead above its own background is best served by the common kernel.
        var common = background.Remove();
        var cleaned = common with
        {
            Colours = kernel.Colours?.Select(colour => KernelBackground.OfColour(colour)?.Remove() ?? common).ToList(),
            Notes = kernel.Notes,
        };
        var peak = kernel.Weights.Max();
        return Noted(
            cleaned,
            $"Took a background of {100 * background.Level / peak:0.##}% of its peak off the kernel, "
                + $"and noise of {100 * background.Noise / peak:0.##}% from around it."
        );
    }

    private static Kernel Unwrapped(Kernel kernel) =>
        KernelCorner.IsCertain(kernel)
            ? Noted(kernel.Map(KernelCorner.ToMiddle), "Moved the kernel's centre from its corner to its middle.")
            : kernel;

    private static Kernel Centred(Kernel kernel)
    {
        var shape = new KernelShape(kernel);
        if (!shape.IsMisplacedBead())
        {
            return kernel;
        }

        // By whole pixels, which blurs nothing, and all colours together, which keeps their shifts from each other.
        return Noted(
            kernel.Around((int)Math.Round(shape.Row), (int)Math.Round(shape.Column)),
            $"Centred the kernel, whose bead lay {shape.Offset:0.#} pixels off its middle."
        );
    }

    private static Kernel Noted(Kernel kernel, string step) =>
        kernel with
        {
            Notes = [.. kernel.Notes ?? [], $"{step} Set kernel-cleanup to none to leave it as it is."],
        };
}
