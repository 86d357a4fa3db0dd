using System.Text;
using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>An entry of a TIFF directory, of which EXIF is made too.</summary>
/// <param name="Value">Little-endian, whatever the file was.</param>
internal sealed record Tag(TiffTag Id, TiffType Type, byte[] Value)
{
    /// <summary>Where the value was read, or where it already lies in the file that is being written.</summary>
    public long? Offset { get; init; }

    public int Count => Value.Length / SizeOf(Type);

    /// <summary>The first value, if it is a whole number or a fraction.</summary>
    public double? Number =>
        (Type, Integers()) switch
        {
            (TiffType.RATIONAL, [var numerator, > 0 and var denominator, ..]) => (double)numerator / denominator,
            (not TiffType.RATIONAL, [var first, ..]) => first,
            _ => null,
        };

    public string Text => Encoding.UTF8.GetString(Value).TrimEnd('\0');

    /// <summary>The bytes of one value, or 0 for an unknown type.</summary>
    public static int SizeOf(TiffType type) =>
        type switch
        {
            TiffType.BYTE or TiffType.SBYTE or TiffType.ASCII or TiffType.UNDEFINED => 1,
            TiffType.SHORT or TiffType.SSHORT => 2,
            TiffType.LONG or TiffType.SLONG or TiffType.FLOAT or TiffType.IFD => 4,
            TiffType.RATIONAL or TiffType.SRATIONAL or TiffType.DOUBLE => 8,
            TiffType.LONG8 or TiffType.SLONG8 or TiffType.IFD8 => 8,
            _ => 0,
        };

    public static Tag Shorts(TiffTag id, params IEnumerable<int> values) =>
        new(id, TiffType.SHORT, [.. values.SelectMany(value => BitConverter.GetBytes((ushort)value))]);

    public static Tag Longs(TiffTag id, params IEnumerable<long> values) =>
        new(id, TiffType.LONG, [.. values.SelectMany(value => BitConverter.GetBytes((uint)value))]);

    public static Tag Of(TiffTag id, string text) => new(id, TiffType.ASCII, Encoding.UTF8.GetBytes(text + '\0'));

    /// <summary>With as many decimal places as fit.</summary>
    public static Tag Fraction(TiffTag id, double value)
    {
        long denominator = 1;
        while (denominator < 1_000_000_000 && !double.IsInteger(value * denominator) && value * denominator < 4e8)
        {
            denominator *= 10;
        }

        var numerator = (long)Math.Clamp(Math.Round(value * denominator), 1, uint.MaxValue);
        return Longs(id, numerator, denominator) with { Type = TiffType.RATIONAL };
    }

    public long[] Integers() =>
        Type switch
        {
            TiffType.SHORT => Numbers.Decode<long>(Value, NumberType.UInt16),
            TiffType.LONG or TiffType.IFD or TiffType.RATIONAL => Numbers.Decode<long>(Value, NumberType.UInt32),
            TiffType.LONG8 or TiffType.IFD8 => Numbers.Decode<long>(Value, NumberType.Int64),
            _ => [],
        };

    /// <summary>In the other byte order.</summary>
    public Tag Swapped()
    {
        byte[] value = [.. Value];
        Numbers.SwapBytes(value, Type is TiffType.RATIONAL or TiffType.SRATIONAL ? 4 : SizeOf(Type));
        return this with { Value = value };
    }
}

internal static class Tags
{
    public static Tag? Find(this IEnumerable<Tag> tags, TiffTag id) => tags.FirstOrDefault(tag => tag.Id == id);

    /// <param name="unitIfNone">What a file that declares no unit means, if something else in it says.</param>
    public static Resolution? ReadResolution(this IReadOnlyList<Tag> tags, string? unitIfNone = null)
    {
        var unit = (ResUnit?)tags.Find(TiffTag.RESOLUTIONUNIT)?.Number switch
        {
            ResUnit.CENTIMETER => Resolution.Centimetre,
            ResUnit.INCH => Resolution.Inch,
            null => unitIfNone ?? Resolution.Inch,
            _ => unitIfNone,
        };
        return Resolution.Of(tags.Find(TiffTag.XRESOLUTION)?.Number, tags.Find(TiffTag.YRESOLUTION)?.Number, unit);
    }

    /// <summary>A unit other than the inch and the centimetre is written as none.</summary>
    public static IReadOnlyList<Tag> Of(Resolution? resolution)
    {
        if (resolution is null)
        {
            return [];
        }

        var unit = resolution.Unit switch
        {
            Resolution.Inch => ResUnit.INCH,
            Resolution.Centimetre => ResUnit.CENTIMETER,
            _ => ResUnit.NONE,
        };
        return
        [
            Tag.Fraction(TiffTag.XRESOLUTION, resolution.Across),
            Tag.Fraction(TiffTag.YRESOLUTION, resolution.Down),
            Tag.Shorts(TiffTag.RESOLUTIONUNIT, (int)unit),
        ];
    }

    /// <summary>In a unit that the tags can name, if it is a length.</summary>
    public static Resolution InTagUnits(this Resolution resolution) =>
        resolution.Unit == Resolution.Inch ? resolution : resolution.In(Resolution.Centimetre) ?? resolution;
}
