using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using SixLabors.ImageSharp.Formats.Png;

namespace Pnp.Formats;

/// <summary>
/// What ImageSharp 2 passes over in a PNG. A chunk here is whole, with its length, name and checksum.
/// </summary>
internal static class PngChunks
{
    private const int Signature = 8;
    private const int Framing = 12;
    private const int AfterHeader = Signature + Framing + 13;
    private const int LargestProfile = 16_000_000;
    private const int ContentOffset = 8;
    private const int BitDepthOffset = 24;
    private const int ColourTypeOffset = 25;

    public static List<byte[]> Named(byte[] file, params string[] names) =>
        [
            .. All(file)
                .Where(chunk => names.Contains(NameOf(chunk)))
                .DistinctBy(NameOf)
                .Select(chunk => chunk.ToArray()),
        ];

    /// <summary>What all the chunks of this name hold, joined. A wrong checksum is refused in those that pixels need.</summary>
    public static byte[] Content(byte[] file, string name)
    {
        using var content = new MemoryStream();
        foreach (var chunk in All(file).Where(chunk => NameOf(chunk) == name))
        {
            var isCritical = char.IsAsciiLetterUpper(name[0]);
            if (isCritical && Crc32.HashToUInt32(chunk[4..^4]) != BinaryPrimitives.ReadUInt32BigEndian(chunk[^4..]))
            {
                throw ImageFile.Damaged();
            }

            content.Write(chunk[ContentOffset..^4]);
        }

        return content.ToArray();
    }

    public static byte[] Insert(byte[] file, IReadOnlyList<byte[]> chunks) =>
        chunks.Count == 0
            ? file
            : [.. file.AsSpan(0, AfterHeader), .. chunks.SelectMany(chunk => chunk), .. file.AsSpan(AfterHeader)];

    public static bool IsAnimated(byte[] file) =>
        Named(file, "acTL") is [var control] && BinaryPrimitives.ReadUInt32BigEndian(control.AsSpan(ContentOffset)) > 1;

    /// <summary>
    /// Whether the file has its end, and as many pixels as its header claims. It takes no memory for them.
    /// </summary>
    public static bool IsComplete(byte[] file, long height, long width)
    {
        var samplesPerPixel = (PngColorType)file[ColourTypeOffset] switch
        {
            PngColorType.Rgb => 3,
            PngColorType.GrayscaleWithAlpha => 2,
            PngColorType.RgbWithAlpha => 4,
            _ => 1,
        };
        var rowBits = width * file[BitDepthOffset] * samplesPerPixel;
        // Each row starts with a byte that names its filter.
        var rowBytes = 1 + ((rowBits + 7) / 8);
        using var rows = new ZLibStream(new MemoryStream(Content(file, "IDAT")), CompressionMode.Decompress);
        var missing = height * rowBytes;
        var buffer = new byte[1 << 16];
        while (missing > 0)
        {
            var read = rows.Read(buffer);
            if (read == 0)
            {
                return false;
            }

            missing -= read;
        }

        return Named(file, "IEND").Count > 0;
    }

    /// <summary>Null also for a damaged profile, which viewers pass over too.</summary>
    public static byte[]? Profile(byte[] file)
    {
        if (Named(file, "iCCP") is not [var chunk])
        {
            return null;
        }

        try
        {
            // A name, its terminator and the method of compression come first.
            var start = Array.IndexOf(chunk, (byte)0, ContentOffset) + 2;
            using var packed = new ZLibStream(new MemoryStream(chunk[start..^4]), CompressionMode.Decompress);
            var profile = new BinaryReader(packed).ReadBytes(LargestProfile);
            return profile.Length is > 0 and < LargestProfile ? profile : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public static byte[] OfProfile(byte[] profile)
    {
        using var packed = new MemoryStream();
        using (var packer = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            packer.Write(profile);
        }

        return Of("iCCP"u8, [.. "ICC profile\0\0"u8, .. packed.ToArray()]);
    }

    public static byte[] Without(byte[] file, string name) =>
        All(file).FirstOrDefault(chunk => NameOf(chunk) == name) is { Count: > 0 } found
            ? [.. file.AsSpan(0, found.Offset), .. file.AsSpan(found.Offset + found.Count)]
            : file;

    public static byte[] Of(ReadOnlySpan<byte> name, byte[] content)
    {
        byte[] chunk = [0, 0, 0, 0, .. name, .. content, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(chunk, chunk.Length - Framing);
        BinaryPrimitives.WriteUInt32BigEndian(chunk.AsSpan(^4), Crc32.HashToUInt32(chunk.AsSpan(4..^4)));
        return chunk;
    }

    private static string NameOf(ArraySegment<byte> chunk) => Encoding.ASCII.GetString(chunk[4..ContentOffset]);

    private static IEnumerable<ArraySegment<byte>> All(byte[] file)
    {
        long at = Signature;
        while (at + Framing <= file.Length)
        {
            var length = Framing + (long)BinaryPrimitives.ReadUInt32BigEndian(file.AsSpan((int)at));
            if (at + length <= file.Length)
            {
                yield return new(file, (int)at, (int)length);
            }

            at += length;
        }
    }
}
