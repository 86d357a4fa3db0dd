using System.Buffers.Binary;

namespace Pnp.Formats;

/// <summary>What a JPEG's header segments say.</summary>
/// <param name="IsComplete">
/// Whether an end marker follows the first scan. Thumbnails have their own, inside the header.
/// </param>
/// <param name="Step">The mean quantiser of the lowest frequencies of the first table.</param>
internal sealed record JpegLayout(int Components, bool IsComplete, double Step)
{
    private const int LowFrequencies = 10;
    private const int SegmentHeader = 4;
    private const int ComponentsOffset = 5;
    private const byte Marker = 0xFF;
    private const byte BaselineFrame = 0xC0;
    private const byte ProgressiveFrame = 0xC2;
    private const byte EndOfImage = 0xD9;
    private const byte StartOfScan = 0xDA;
    private const byte QuantisationTable = 0xDB;
    private const byte FirstTableOfBytes = 0;
    private const byte FirstTableOfWords = 0x10;

    /// <summary>
    /// Rounding to a step leaves an error of step/√12. Chroma is coarser, and the error is not white, hence a margin.
    /// </summary>
    public double Noise => 1.5 * Step / Math.Sqrt(12);

    public static JpegLayout Of(ReadOnlySpan<byte> file)
    {
        var at = 2;
        var components = 0;
        var step = 0.0;
        while (at + SegmentHeader <= file.Length && !file[at..].StartsWith([Marker, StartOfScan]))
        {
            var kind = file[at + 1];
            if (file[at] != Marker || kind is Marker or 0)
            {
                at++;
                continue;
            }

            var body = file[(at + SegmentHeader)..];
            if (kind is >= BaselineFrame and <= ProgressiveFrame && body.Length > ComponentsOffset)
            {
                components = body[ComponentsOffset];
            }

            var isFirstTable = kind == QuantisationTable && body is [FirstTableOfBytes or FirstTableOfWords, ..];
            if (isFirstTable && body.Length > 2 * LowFrequencies)
            {
                step = MeanStep(body);
            }

            at += 2 + BinaryPrimitives.ReadUInt16BigEndian(file[(at + 2)..]);
        }

        var isComplete = at < file.Length && file[at..].IndexOf([Marker, EndOfImage]) >= 0;
        return new(components, isComplete, step);
    }

    private static double MeanStep(ReadOnlySpan<byte> table)
    {
        var bytesEach = table[0] == FirstTableOfBytes ? 1 : 2;
        var steps = table.Slice(1, bytesEach * LowFrequencies).ToArray().Chunk(bytesEach);
        return steps.Average(bytes => bytes.Aggregate(0, (high, low) => (high << 8) | low));
    }
}
