using SharpCompress.Compressors.LZMA;

namespace Pnp.Formats;

/// <summary>
/// An xz stream of one block, as TIFF's writers make it. SharpCompress's own reader would allocate the dictionary that
/// the header claims, which is up to 64 MB for each strip of a sound file.
/// </summary>
internal static class Xz
{
    private const int StreamHeader = 12;
    private const byte DeltaFilter = 0x03;
    private const byte Lzma2Filter = 0x21;
    private const byte HasPackedSize = 0x40;
    private const byte HasUnpackedSize = 0x80;

    public static void Unpack(byte[] packed, Span<byte> target)
    {
        if (!packed.AsSpan().StartsWith<byte>([0xFD, .. "7zXZ\0"u8]))
        {
            throw ImageFile.Damaged();
        }

        var headerLength = 4 * (packed[StreamHeader] + 1);
        var distance = DeltaDistance(packed.AsSpan(StreamHeader, headerLength));
        var start = StreamHeader + headerLength;
        using var source = new MemoryStream(packed, start, packed.Length - start);
        using var lzma = LzmaStream.Create([DictionaryFor(target.Length)], source);
        lzma.ReadExactly(target);
        for (var at = distance; distance > 0 && at < target.Length; at++)
        {
            target[at] += target[at - distance];
        }
    }

    /// <summary>libtiff stores each byte as its difference from the one this far before. 0 for no such filter.</summary>
    private static int DeltaDistance(ReadOnlySpan<byte> blockHeader)
    {
        var flags = blockHeader[1];
        var filters = blockHeader[2..];
        foreach (var size in (ReadOnlySpan<byte>)[HasPackedSize, HasUnpackedSize])
        {
            if ((flags & size) != 0)
            {
                // The last byte of a number is the first whose top bit is clear.
                filters = filters[(filters.IndexOfAnyInRange<byte>(0, 0x7F) + 1)..];
            }
        }

        return filters switch
        {
            [Lzma2Filter, 1, ..] => 0,
            [DeltaFilter, 1, var distance, Lzma2Filter, 1, ..] => distance + 1,
            _ => throw ImageFile.Damaged(),
        };
    }

    /// <summary>LZMA2's code for a dictionary that holds the whole result: 2n stands for 4,096 × 2ⁿ bytes.</summary>
    private static byte DictionaryFor(int length) => (byte)(2 * Math.Ceiling(Math.Log2(Math.Max(1, length / 4096.0))));
}
