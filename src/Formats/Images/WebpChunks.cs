using System.Buffers.Binary;

namespace Pnp.Formats;

/// <summary>What ImageSharp 2 lacks for WebP's container.</summary>
internal static class WebpChunks
{
    private const int Header = 12;
    private const int Framing = 8;
    private const byte HasProfile = 0x20;
    private const byte HasAlpha = 0x10;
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

    /// <param name="file">In the simple layout, with one chunk.</param>
    public static byte[] WithProfile(byte[] file, byte[] profile, int height, int width, bool hasAlpha)
    {
        static byte[] Little(int value, int length) =>
            [.. Enumerable.Range(0, length).Select(place => (byte)(value >> (8 * place)))];
        static byte[] Chunk(ReadOnlySpan<byte> name, byte[] content) =>
            [.. name, .. Little(content.Length, 4), .. content, .. new byte[content.Length % 2]];

        var features = Chunk(
            "VP8X"u8,
            [.. Little(HasProfile | (hasAlpha ? HasAlpha : 0), 4), .. Little(width - 1, 3), .. Little(height - 1, 3)]
        );
        return Chunk("RIFF"u8, [.. "WEBP"u8, .. features, .. Chunk("ICCP"u8, profile), .. file.AsSpan(Header)]);
    }

    private static long LengthAt(byte[] file, long chunk) =>
        BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan((int)chunk + 4));
}
