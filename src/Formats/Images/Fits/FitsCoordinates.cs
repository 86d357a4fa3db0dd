using System.Text.RegularExpressions;

namespace Pnp.Formats;

/// <summary>
/// A header's world coordinates (Greisen and Calabretta 2002), and the other keys that count in pixels.
/// </summary>
internal static partial class FitsCoordinates
{
    private const double ArcsecondsInDegree = 3600;

    public static Resolution? ResolutionOf(FitsHeader header)
    {
        var hasMatrix = header.Has("CD1_1") || header.Has("CD1_2");
        double Rotation(int world, int pixel) => header.Number($"PC{world}_{pixel}") ?? (world == pixel ? 1 : 0);
        double Element(int world, int pixel) =>
            hasMatrix
                ? header.Number($"CD{world}_{pixel}") ?? 0
                : (header.Number($"CDELT{world}") ?? 1) * Rotation(world, pixel);
        double Step(int pixel) => double.Hypot(Element(1, pixel), Element(2, pixel));

        // A celestial axis is named as in RA---TAN, and is in degrees.
        string? UnitOf(int axis) =>
            header.Text($"CUNIT{axis}") ?? (header.Text($"CTYPE{axis}") is [_, _, _, _, '-', ..] ? "deg" : null);

        var unit = UnitOf(1);
        if (unit != UnitOf(2) || !(hasMatrix || header.Has("CDELT1")))
        {
            return null;
        }

        if (unit == "deg")
        {
            return Resolution.Of(
                1 / (Step(1) * ArcsecondsInDegree),
                1 / (Step(2) * ArcsecondsInDegree),
                Resolution.Arcsecond
            );
        }

        var isKnown = unit == Resolution.Arcsecond || Resolution.MetresIn(unit) is not null;
        return isKnown ? Resolution.Of(1 / Step(1), 1 / Step(2), unit) : null;
    }

    /// <summary>Linear axes, for a picture from another format.</summary>
    public static void Set(FitsHeader header, Resolution? resolution)
    {
        if ((resolution?.Unit == Resolution.Arcsecond ? resolution : resolution?.In("um")) is not { } known)
        {
            return;
        }

        foreach (var (axis, name, density) in new[] { (1, "X", known.Across), (2, "Y", known.Down) })
        {
            header.SetText($"CTYPE{axis}", name);
            header.SetText($"CUNIT{axis}", known.Unit!);
            header.Set($"CRPIX{axis}", 1);
            header.Set($"CRVAL{axis}", 0);
            header.Set($"CDELT{axis}", 1 / density);
        }
    }

    /// <summary>So that every point of the picture keeps its place on the sky.</summary>
    public static void Enlarge(FitsHeader header, Enlargement enlargement)
    {
        SpellOutDefaults(header);
        header.ChangeNumbers((key, value) => Enlarged(key, value, enlargement));
        header.Remove(UnscalableKey().IsMatch);
    }

    /// <summary>A key that is absent has a value all the same, which must change as a written one does.</summary>
    private static void SpellOutDefaults(FitsHeader header)
    {
        var keys = header.Keys;
        var systems = keys.Select(key => SystemKey().Match(key)).Where(match => match.Success);
        foreach (var system in systems.Select(match => match.Groups["system"].Value).Distinct())
        {
            var hasMatrix = header.Has($"CD1_1{system}") || header.Has($"CD1_2{system}");
            var hasRotation = header.Has($"PC1_1{system}") || header.Has($"PC1_2{system}");
            foreach (var axis in "12")
            {
                SetIfAbsent(header, $"CRPIX{axis}{system}", 0);
                if (!hasMatrix || hasRotation)
                {
                    SetIfAbsent(header, $"CDELT{axis}{system}", 1);
                }
            }
        }
    }

    private static void SetIfAbsent(FitsHeader header, string key, double value)
    {
        if (!header.Has(key))
        {
            header.Set(key, value);
        }
    }

    private static double Enlarged(string key, double value, Enlargement enlargement)
    {
        var (scale, left, top) = enlargement;
        var parts = IndexedKey().Match(key).Groups;
        int? Index(string name) => parts[name].Success ? int.Parse(parts[name].Value) : null;

        // FITS counts pixels from 1.
        return (parts["name"].Value, Index("first"), Index("second")) switch
        {
            ("CRPIX" or "LTV", 1, null) => ((value - 1) * scale) + 1 + left,
            ("CRPIX" or "LTV", 2, null) => ((value - 1) * scale) + 1 + top,
            ("CDELT", 1 or 2, null) => value / scale,
            ("CD", _, 1 or 2) => value / scale,
            ("PC", > 2, 1 or 2) => value / scale,
            ("PC", 1 or 2, > 2) => value * scale,
            ("LTM", 1 or 2, not null) => value * scale,
            // SIP's polynomials take and give pixels.
            ("A_" or "B_" or "AP_" or "BP_", { } p, { } q) => value * Math.Pow(scale, 1 - p - q),
            _ when key is "A_DMAX" or "B_DMAX" => value * scale,
            _ when PixelSizeKey().IsMatch(key) => value / scale,
            _ => value,
        };
    }

    [GeneratedRegex("^(?<name>[A-Z]+_?)(?<first>[0-9]+)(_(?<second>[0-9]+))?[A-Z]?$")]
    private static partial Regex IndexedKey();

    [GeneratedRegex("^(CTYPE|CRPIX|CRVAL|CDELT|CD[12]_)[12](?<system>[A-Z]?)$")]
    private static partial Regex SystemKey();

    [GeneratedRegex("^([XY]PIXSZ|PIXSIZE[12]?|PIXSCALE|PIXSCAL[12]|SECPIX[12]?)$")]
    private static partial Regex PixelSizeKey();

    /// <summary>Sections of the detector, and the plate solution of the Digitized Sky Survey.</summary>
    [GeneratedRegex("^((DATA|BIAS|TRIM)SEC|CNPIX[12]|PPO[0-9]+|AMD[XY][0-9]+|[XY]PIXELSZ|PLT(RA|DEC).*)$")]
    private static partial Regex UnscalableKey();
}
