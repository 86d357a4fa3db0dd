namespace Pnp;

/// <summary>How many pixels there are to a unit, across and down.</summary>
/// <param name="Unit">As the file spells it, or null where only the pixels' shape is known.</param>
internal sealed record Resolution(double Across, double Down, string? Unit)
{
    public const string Inch = "inch";
    public const string Centimetre = "cm";
    public const string Metre = "m";
    public const string Arcsecond = "arcsec";

    /// <summary>Null for numbers that say nothing, as many files have.</summary>
    public static Resolution? Of(double? across, double? down, string? unit)
    {
        static bool IsUsable(double? value) => value is > 1e-30 and < 1e30;
        var isPlaceholder = unit is null && across == down;
        return IsUsable(across) && IsUsable(down) && !isPlaceholder ? new(across!.Value, down!.Value, unit) : null;
    }

    /// <summary>Null for a unit that is no length that we know.</summary>
    public static double? MetresIn(string? unit) =>
        unit switch
        {
            Metre or "meter" => 1,
            Centimetre => 1e-2,
            "mm" => 1e-3,
            // ImageJ escapes the micro sign, and others write the Greek letter.
            "um" or "µm" or "μm" or @"\u00B5m" or "micron" or "microns" => 1e-6,
            "nm" => 1e-9,
            "Å" or @"\u00C5" or "Angstrom" => 1e-10,
            "pm" => 1e-12,
            Inch or "in" or "inches" => 0.0254,
            _ => null,
        };

    /// <summary>Null unless both units are lengths.</summary>
    public Resolution? In(string unit) =>
        MetresIn(unit) / MetresIn(Unit) is { } factor ? new(Across * factor, Down * factor, unit) : null;

    public Resolution Times(int scale) => new(Across * scale, Down * scale, Unit);

    public Resolution Transposed() => new(Down, Across, Unit);
}
