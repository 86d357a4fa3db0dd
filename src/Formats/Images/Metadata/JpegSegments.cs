using System.Buffers.Binary;

namespace Pnp.Formats;

/// <summary>A JPEG's JFIF and EXIF segments.</summary>
internal static class JpegSegments
{
    private const int StartOfImage = 2;
    private const int SegmentHeader = 4;
    private const byte Marker = 0xFF;
    private const byte Jfif = 0xE0;
    private const byte Exif = 0xE1;
    private const byte StartOfScan = 0xDA;

    /// <summary>
    /// In a JFIF segment, after its label and version: the unit, then two densities of two bytes each.
    /// </summary>
    private const int UnitOffset = 7;
    private const int DensityEnd = UnitOffset + 5;

    /// <summary>By their number in JFIF.</summary>
    private static readonly string?[] Units = [null, Resolution.Inch, Resolution.Centimetre];

    public static byte[]? ReadExif(byte[] file) => Find(file, Exif, PhotographMetadata.ExifLabel)?.ToArray();

    public static Resolution? ReadResolution(byte[] file)
    {
        if (Find(file, Jfif, "JFIF\0"u8) is not { Count: >= DensityEnd } jfif)
        {
            return null;
        }

        return Resolution.Of(
            BinaryPrimitives.ReadUInt16BigEndian(jfif.AsSpan(UnitOffset + 1)),
            BinaryPrimitives.ReadUInt16BigEndian(jfif.AsSpan(UnitOffset + 3)),
            Units.ElementAtOrDefault(jfif[UnitOffset])
        );
    }

    /// <summary>Whether the file has a JFIF segment, which CMYK has not, and its whole numbers can say it.</summary>
    public static bool Holds(byte[] file, Resolution? resolution) =>
        Find(file, Jfif, "JFIF\0"u8) is not null && AsDensity(resolution) is not null;

    /// <param name="file">From our encoder. It is changed.</param>
    public static byte[] With(byte[] file, Resolution? resolution, byte[]? exif)
    {
        var place = StartOfImage;
        if (Find(file, Jfif, "JFIF\0"u8) is { } jfif)
        {
            var density = AsDensity(resolution) ?? new(1, 1, null);
            jfif[UnitOffset] = (byte)Array.IndexOf(Units, density.Unit);
            BinaryPrimitives.WriteUInt16BigEndian(jfif.AsSpan(UnitOffset + 1), (ushort)Math.Round(density.Across));
            BinaryPrimitives.WriteUInt16BigEndian(jfif.AsSpan(UnitOffset + 3), (ushort)Math.Round(density.Down));
            place = jfif.Offset + jfif.Count;
        }

        if (exif is not { Length: <= ExifTags.MostJpegBytes })
        {
            return file;
        }

        byte[] segment = [Marker, Exif, 0, 0, .. PhotographMetadata.ExifLabel, .. exif];
        BinaryPrimitives.WriteUInt16BigEndian(segment.AsSpan(2), (ushort)(segment.Length - 2));
        return [.. file.AsSpan(0, place), .. segment, .. file.AsSpan(place)];
    }

    private static Resolution? AsDensity(Resolution? resolution)
    {
        static bool Fits(double value) =>
            value is >= 1 and <= ushort.MaxValue && Math.Abs(Math.Round(value) - value) < 1e-3 * value;
        Resolution?[] choices = resolution is { Unit: null }
            ? [resolution]
            : [resolution?.In(Resolution.Inch), resolution?.In(Resolution.Centimetre)];
        return Array.Find(choices, choice => choice is not null && Fits(choice.Across) && Fits(choice.Down));
    }

    /// <summary>The content of the first such segment before the scan, with its label.</summary>
    private static ArraySegment<byte>? Find(byte[] file, byte kind, ReadOnlySpan<byte> label)
    {
        var at = StartOfImage;
        while (at + SegmentHeader <= file.Length && !file.AsSpan(at).StartsWith([Marker, StartOfScan]))
        {
            if (file[at] != Marker || file[at + 1] is Marker or 0)
            {
                at++;
                continue;
            }

            var start = at + SegmentHeader;
            var length = BinaryPrimitives.ReadUInt16BigEndian(file.AsSpan(at + 2)) - 2;
            var content = new ArraySegment<byte>(file, start, Math.Clamp(length, 0, file.Length - start));
            if (file[at + 1] == kind && content.AsSpan().StartsWith(label))
            {
                return content;
            }

            at = start + content.Count;
        }

        return null;
    }
}
