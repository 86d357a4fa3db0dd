namespace Pnp.Restoration;

/// <summary>Decides how far an estimate is to be trusted, and so how boldly the picture is restored.</summary>
internal static class Trust
{
    /// <summary>See <see cref="Sharpness.Steepness"/>. No shaken photograph lies above this.</summary>
    private const double SharpSteepness = 0.52;

    /// <summary>Above this lie soft photographs, and also shakes that dwell on one spot. The search tells them apart.</summary>
    private const double UnclearSteepness = 0.42;

    /// <summary>Such a shake is at least this wide, in pixels, and saves this much of <see cref="Pyramid.Cost"/>.</summary>
    private const double ClearRadius = 2.5;

    private const double ClearSaving = 0.15;

    /// <summary>A kernel of this radius, in pixels, is no more than any lens's softness.</summary>
    private const double HarmlessRadius = 0.9;

    /// <summary>The restoration's <see cref="Sharpness.Spread"/> over the picture's, above which the kernel has not helped.</summary>
    private const double DoubtfulSpread = 0.9;

    /// <summary>Fine texture has no edges to gather, so there it is enough that the kernel explains this much.</summary>
    private const double ClearRipples = 0.3;

    /// <summary>A wrong kernel wider than this ruins a picture at any noise level.</summary>
    private const double WidestDoubtfulRadius = 4;

    /// <summary>As <see cref="DoubtfulSpread"/>, for one part of the picture, where the measure is noisier.</summary>
    private const double UnevenSpread = 1.05;

    /// <summary>Noise levels, on the 0–255 scale, that stand for the kernel's error.</summary>
    private const double UsualError = 0.8;

    private const double UnevenError = 5;
    private const double DoubtfulError = 10;

    private static Finding Sharp => new(Kernel.Identity, 0, "No blur was found, so the picture is left as it was.", []);

    /// <summary>Null if there is a blur to look for.</summary>
    public static Finding? BeforeSearch(double steepness) => steepness >= SharpSteepness ? Sharp : null;

    /// <summary>Null if the rough kernel is worth refining.</summary>
    /// <param name="radius">The rough kernel's, in the picture's pixels.</param>
    /// <param name="saving">The <see cref="Pyramid.Cost"/> that it saves against no blur.</param>
    public static Finding? AfterClimbs(double steepness, double radius, double saving)
    {
        var isClear = radius >= ClearRadius && saving >= ClearSaving;
        return steepness >= UnclearSteepness && !isClear ? Sharp : null;
    }

    /// <param name="restored">The regions, restored with this kernel.</param>
    public static Finding Of(Kernel kernel, Regions regions, Ripples ripples, Tensor restored)
    {
        if (kernel.Radius() < HarmlessRadius)
        {
            return Sharp;
        }

        var ratios = (
            Sharpness.Spread(restored, regions.Usable) / Sharpness.Spread(regions.Light, regions.Usable).clamp_min(1e-6)
        )
            .ToData()
            .Values;
        var note = $"The blur was estimated from the picture, and spans {kernel.Width}×{kernel.Height} pixels.";
        var hasHelped = ratios[^1] <= DoubtfulSpread || ripples.Explained(kernel, ratio: 1) >= ClearRipples;
        if (!hasHelped)
        {
            return Doubtful(kernel, note);
        }

        if (ratios.Max() > UnevenSpread)
        {
            const string Doubt =
                "The blur seems to differ across the frame, so the picture is restored gently. "
                + "Crop it to the part that matters.";
            return new(kernel, UnevenError, note, [Doubt]);
        }

        return new(kernel, UsualError, note, []);
    }

    private static Finding Doubtful(Kernel kernel, string note)
    {
        const string Remedy = "Try a crop with clear edges, or give the blur's size, as in auto:25.";
        if (kernel.Radius() > WidestDoubtfulRadius)
        {
            return new(
                Kernel.Identity,
                0,
                "The picture is left as it was.",
                [$"The estimated kernel is doubtful, and was not used. {Remedy}"]
            );
        }

        return new(
            kernel,
            DoubtfulError,
            note,
            [$"The estimated kernel is doubtful, so the picture is restored gently. {Remedy}"]
        );
    }
}
