using System.Buffers.Binary;

namespace Pnp.Formats;

/// <summary>What a JPEG's header segments say.</summary>
/// <param name="IsComplete">Whether an end marker follows the first scan. Thumbnails have their own, inside the header.</param>
/// <param name="Step">The mean quantiser of the lowest frequencies of the first table.</param>
internal sealed record JpegLayout(int Components, bool IsComplete, double Step)
{
    private const int LowFrequencies = 10;

    /// <summary>Rounding to a step leaves an error of step/√12. Chroma is coarser, and the error is not white, hence a margin.</summary>
    public double Noise => 1.5 * Step / Math.Sqrt(12);

    public static JpegLayout Of(ReadOnlySpan<byte> file)
    {
        var (at, components, step) = (2, 0, 0.0);
        while (at + 4 <= file.Length && !file[at..].StartsWith<byte>([0xFF, 0xDA]))
        {
            if (file[at] != 0xFF || file[at + 1] is 0xFF or 0)
            {
                at++;
                continue;
            }

            var body = file[(at + 4)..];
            components = file[at + 1] is >= 0xC0 and <= 0xC2 && body.Length > 5 ? body[5] : components;
            if (file[at + 1] == 0xDB && body is [0 or 0x10, ..] && body.Length > 2 * LowFrequencies)
            {
                var bytesEach = body[0] == 0 ? 1 : 2;
                step = body.Slice(1, bytesEach * LowFrequencies)
                    .ToArray()
                    .Chunk(bytesEach)
                    .Average(bytes => bytes.Aggregate(0, (high, low) => (high << 8) | low));
            }

            at += 2 + BinaryPrimitives.ReadUInt16BigEndian(file[(at + 2)..]);
        }

        return new(components, at < file.Length && file[at..].IndexOf<byte>([0xFF, 0xD9]) >= 0, step);
    }
}
