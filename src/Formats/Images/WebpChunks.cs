using System.Buffers.Binary;

namespace Pnp.Formats;

/// <summary>What ImageSharp 2 lacks for WebP's container.</summary>
internal static class WebpChunks
{
    private const int Header = 12;
    private const int Framing = 8;
    private const byte HasProfile = 0x20;
    private const byte HasAlpha = 0x10;
    private const byte HasExif = 0x08;
    private const byte HasAnimation = 0x02;

    public static bool IsAnimated(byte[] file) =>
        file.AsSpan(Header).StartsWith("VP8X"u8) && (file[Header + Framing] & HasAnimation) != 0;

    /// <summary>
    /// Whether every chunk lies within the file. The decoder allocates whatever length a chunk claims.
    /// </summary>
    public static bool AreWhole(byte[] file)
    {
        long at = Header;
        var end = Framing + LengthAt(file, 0);
        while (end <= file.Length && at + Framing <= end)
        {
            at += Framing + ((LengthAt(file, at) + 1) & ~1);
        }

        // Some writers leave out the last chunk's padding.
        return end <= file.Length && at <= end + 1;
    }

    /// <param name="file">One whose chunks <see cref="AreWhole"/>.</param>
    public static byte[]? Content(byte[] file, ReadOnlySpan<byte> name)
    {
        for (long at = Header; at + Framing <= file.Length; at += Framing + ((LengthAt(file, at) + 1) & ~1))
        {
            if (file.AsSpan((int)at).StartsWith(name) && at + Framing + LengthAt(file, at) <= file.Length)
            {
                return file.AsSpan((int)at + Framing, (int)LengthAt(file, at)).ToArray();
            }
        }

        return null;
    }

    /// <param name="file">In the simple layout, with one chunk.</param>
    public static byte[] WithProfile(byte[] file, byte[] profile, Picture picture) =>
        Riff([.. Features(HasProfile, picture), .. Chunk("ICCP"u8, profile), .. file.AsSpan(Header)]);

    /// <param name="file">From our encoder, with or without a profile.</param>
    public static byte[] WithExif(byte[] file, byte[] exif, Picture picture)
    {
        var former = Content(file, "VP8X"u8);
        var rest = former is null ? Header : Header + Framing + former.Length;
        var flags = HasExif | (former?[0] ?? 0);
        return Riff([.. Features(flags, picture), .. file.AsSpan(rest), .. Chunk("EXIF"u8, exif)]);
    }

    private static byte[] Features(int flags, Picture picture) =>
        Chunk(
            "VP8X"u8,
            [
                .. Little(flags | (picture.Alpha is null ? 0 : HasAlpha), 4),
                .. Little(picture.Width - 1, 3),
                .. Little(picture.Height - 1, 3),
            ]
        );

    private static byte[] Riff(byte[] chunks) => Chunk("RIFF"u8, [.. "WEBP"u8, .. chunks]);

    private static byte[] Chunk(ReadOnlySpan<byte> name, byte[] content) =>
        [.. name, .. Little(content.Length, 4), .. content, .. new byte[content.Length % 2]];

    private static byte[] Little(int value, int length) =>
        [.. Enumerable.Range(0, length).Select(place => (byte)(value >> (8 * place)))];

    private static long LengthAt(byte[] file, long chunk) =>
        BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan((int)chunk + 4));
}
