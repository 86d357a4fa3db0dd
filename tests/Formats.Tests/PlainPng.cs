using System.IO.Compression;
using System.IO.Hashing;

namespace Pnp.Formats.Tests;

/// <summary>Writes PNG from its specification, sharing nothing with the reader.</summary>
/// <param name="Pixels">Each pixel's samples, row by row.</param>
internal sealed record PlainPng(int Height, int Width, int ColourType, int Depth, int[][] Pixels)
{
    private static readonly string[] PassOfPixel =
    [
        "16462646",
        "77777777",
        "56565656",
        "77777777",
        "36463646",
        "77777777",
        "56565656",
        "77777777",
    ];

    public bool IsInterlaced { get; init; }

    public int ChunkLength { get; init; } = 8192;

    /// <summary>They go between the header and the pixels.</summary>
    public IReadOnlyList<byte[]> OtherChunks { get; init; } = [];

    public static byte[] Chunk(ReadOnlySpan<byte> name, byte[] content) =>
        [.. Word(content.Length), .. name, .. content, .. Word(Crc32.HashToUInt32([.. name, .. content]))];

    /// <param name="random">Chooses each row's filter.</param>
    public byte[] Encode(SeededRandom random)
    {
        using var packed = new MemoryStream();
        using (var packer = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            foreach (var pass in "1234567")
            {
                byte[]? above = null;
                foreach (var line in Lines(pass))
                {
                    packer.Write(Filtered(line, above ?? new byte[line.Length], random.Below(5)));
                    above = line;
                }
            }
        }

        byte[] header =
        [
            .. Word(Width),
            .. Word(Height),
            (byte)Depth,
            (byte)ColourType,
            0,
            0,
            Convert.ToByte(IsInterlaced),
        ];
        return
        [
            0x89,
            .. "PNG\r\n\x1a\n"u8,
            .. Chunk("IHDR"u8, header),
            .. OtherChunks.SelectMany(chunk => chunk),
            .. packed.ToArray().Chunk(ChunkLength).SelectMany(part => Chunk("IDAT"u8, part)),
            .. Chunk("IEND"u8, []),
        ];
    }

    private static byte[] Word(long value) =>
        [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];

    private IEnumerable<byte[]> Lines(char pass) =>
        Enumerable
            .Range(0, Pixels.Length)
            .Where(at => (IsInterlaced ? PassOfPixel[at / Width % 8][at % Width % 8] : '1') == pass)
            .GroupBy(at => at / Width, at => Pixels[at])
            .Select(row => Packed(row.SelectMany(pixel => pixel)));

    private byte[] Packed(IEnumerable<int> samples) =>
        Depth == 16
            ? [.. samples.SelectMany(sample => Word(sample)[2..])]
            :
            [
                .. samples
                    .Chunk(8 / Depth)
                    .Select(group => (byte)group.Select((sample, at) => sample << (8 - (Depth * (at + 1)))).Sum()),
            ];

    private byte[] Filtered(byte[] line, byte[] above, int filter)
    {
        var back = ((Pixels[0].Length * Depth) + 7) / 8;
        int Prediction(int at)
        {
            int[] near = [line.ElementAtOrDefault(at - back), above[at], above.ElementAtOrDefault(at - back)];
            var paeth = near.MinBy(value => Math.Abs(near[0] + near[1] - near[2] - value));
            int[] predictions = [0, near[0], near[1], (near[0] + near[1]) / 2, paeth];
            return predictions[filter];
        }

        return [(byte)filter, .. line.Select((value, at) => (byte)(value - Prediction(at)))];
    }
}
