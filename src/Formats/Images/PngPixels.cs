using System.Buffers.Binary;
using System.IO.Compression;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.PixelFormats;

namespace Pnp.Formats;

/// <summary>
/// A PNG's pixels. ImageSharp 2 never ends on an interlaced file with an empty pass, and fails on very short chunks.
/// Here the header bounds every loop.
/// </summary>
internal sealed class PngPixels
{
    private static readonly Pass[] Whole = [new(0, 0, 1, 1)];

    private static readonly Pass[] Adam7 =
    [
        new(0, 0, 8, 8),
        new(0, 4, 8, 8),
        new(4, 0, 8, 4),
        new(0, 2, 4, 4),
        new(2, 0, 4, 2),
        new(0, 1, 2, 2),
        new(1, 0, 2, 1),
    ];

    private readonly int depth;
    private readonly PngColorType colourType;
    private readonly int samplesPerPixel;
    private readonly Pass[] passes;
    private readonly byte[] palette;

    /// <summary>An alpha for each entry of the palette, or else the one colour that is transparent.</summary>
    private readonly byte[] transparency;

    private PngPixels(byte[] file)
    {
        var header = PngChunks.Content(file, "IHDR");
        depth = header[8];
        colourType = (PngColorType)header[9];
        samplesPerPixel = (colourType, depth) switch
        {
            (PngColorType.Grayscale, 1 or 2 or 4 or 8 or 16) or (PngColorType.Palette, 1 or 2 or 4 or 8) => 1,
            (PngColorType.GrayscaleWithAlpha, 8 or 16) => 2,
            (PngColorType.Rgb, 8 or 16) => 3,
            (PngColorType.RgbWithAlpha, 8 or 16) => 4,
            _ => throw ImageFile.Damaged(),
        };
        passes = (PngInterlaceMode)header[12] == PngInterlaceMode.Adam7 ? Adam7 : Whole;
        palette = PngChunks.Content(file, "PLTE");
        transparency = PngChunks.Content(file, "tRNS");
    }

    /// <param name="image">Of the size that the file's header gives.</param>
    public static void Decode(byte[] file, Image<Rgba64> image)
    {
        var png = new PngPixels(file);
        using var rows = new ZLibStream(new MemoryStream(PngChunks.Content(file, "IDAT")), CompressionMode.Decompress);
        // A pass that holds no pixel has no rows in the file.
        foreach (var pass in png.passes.Where(pass => pass.Top < image.Height && pass.Left < image.Width))
        {
            image.ProcessPixelRows(target => png.ReadPass(rows, pass, target));
        }
    }

    private static void Unfilter(int filter, Span<byte> line, ReadOnlySpan<byte> above, int pixelBytes)
    {
        for (var at = 0; at < line.Length; at++)
        {
            var left = at < pixelBytes ? 0 : line[at - pixelBytes];
            var prediction = filter switch
            {
                0 => 0,
                1 => left,
                2 => above[at],
                3 => (left + above[at]) / 2,
                4 => Paeth(left, above[at], at < pixelBytes ? 0 : above[at - pixelBytes]),
                _ => throw ImageFile.Damaged(),
            };
            line[at] += (byte)prediction;
        }
    }

    private static int Paeth(int left, int above, int corner)
    {
        var fromLeft = Math.Abs(above - corner);
        var fromAbove = Math.Abs(left - corner);
        var fromCorner = Math.Abs(left + above - (2 * corner));
        if (fromLeft <= fromAbove && fromLeft <= fromCorner)
        {
            return left;
        }

        return fromAbove <= fromCorner ? above : corner;
    }

    private static ushort Widen(byte level) => (ushort)(level * (ushort.MaxValue / byte.MaxValue));

    private void ReadPass(Stream rows, Pass pass, PixelAccessor<Rgba64> target)
    {
        var count = (target.Width - pass.Left + pass.Across - 1) / pass.Across;
        var line = new byte[(((long)count * samplesPerPixel * depth) + 7) / 8];
        var above = new byte[line.Length];
        for (var row = pass.Top; row < target.Height; row += pass.Down)
        {
            var filter = rows.ReadByte();
            rows.ReadExactly(line);
            Unfilter(filter, line, above, Math.Max(1, samplesPerPixel * depth / 8));
            var pixels = target.GetRowSpan(row);
            for (var index = 0; index < count; index++)
            {
                pixels[pass.Left + (index * pass.Across)] = Pixel(line, index * samplesPerPixel);
            }

            line.CopyTo(above, 0);
        }
    }

    private Rgba64 Pixel(byte[] line, int first)
    {
        if (colourType == PngColorType.Palette)
        {
            return FromPalette(Sample(line, first));
        }

        var colours = samplesPerPixel < 3 ? 1 : 3;
        var red = Level(line, first);
        var green = colours == 1 ? red : Level(line, first + 1);
        var blue = colours == 1 ? red : Level(line, first + 2);
        if (samplesPerPixel > colours)
        {
            return new(red, green, blue, Level(line, first + colours));
        }

        return new(red, green, blue, IsTransparentColour(line, first) ? ushort.MinValue : ushort.MaxValue);
    }

    private Rgba64 FromPalette(int entry)
    {
        if (3 * (entry + 1) > palette.Length)
        {
            throw ImageFile.Damaged();
        }

        var colour = palette.AsSpan(3 * entry, 3);
        var alpha = entry < transparency.Length ? transparency[entry] : byte.MaxValue;
        return new(Widen(colour[0]), Widen(colour[1]), Widen(colour[2]), Widen(alpha));
    }

    private bool IsTransparentColour(byte[] line, int first)
    {
        var matches = transparency.Length >= 2 * samplesPerPixel;
        for (var channel = 0; matches && channel < samplesPerPixel; channel++)
        {
            matches =
                Sample(line, first + channel) == BinaryPrimitives.ReadUInt16BigEndian(transparency.AsSpan(2 * channel));
        }

        return matches;
    }

    /// <summary>A sample, stretched to 16 bits.</summary>
    private ushort Level(byte[] line, int index) =>
        (ushort)(Sample(line, index) * (ushort.MaxValue / ((1 << depth) - 1)));

    private int Sample(byte[] line, int index)
    {
        if (depth == 16)
        {
            return BinaryPrimitives.ReadUInt16BigEndian(line.AsSpan(2 * index));
        }

        var bit = (long)index * depth;
        return (line[bit >> 3] >> (8 - depth - (int)(bit & 7))) & ((1 << depth) - 1);
    }

    /// <summary>Its first pixel, and its steps.</summary>
    private sealed record Pass(int Top, int Left, int Down, int Across);
}
