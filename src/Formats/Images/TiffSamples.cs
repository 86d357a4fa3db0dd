using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>A TIFF's numbers, from strips or tiles and from any order of planes, as height × width × sample.</summary>
internal static class TiffSamples
{
    /// <summary>A tile may be larger than a small image, but not without bound.</summary>
    private const int SpareTilePixels = 2048 * 2048;

    public static int Number(this Tiff tiff, TiffTag tag, int absent = 0) =>
        tiff.GetFieldDefaulted(tag)?[0].ToInt() ?? absent;

    public static string? Text(this Tiff tiff, TiffTag tag) => tiff.GetField(tag)?[0].ToString();

    public static SampleFormat FormatOf(NumberType type) =>
        type >= NumberType.Float16 ? SampleFormat.IEEEFP
        : type is NumberType.Int8 or NumberType.Int16 or NumberType.Int32 or NumberType.Int64 ? SampleFormat.INT
        : SampleFormat.UINT;

    public static (float[] Samples, NumberType Type) Read(Tiff tiff, int fileLength)
    {
        var (height, width, perPixel, bits) = (
            tiff.Number(TiffTag.IMAGELENGTH),
            tiff.Number(TiffTag.IMAGEWIDTH),
            tiff.Number(TiffTag.SAMPLESPERPIXEL),
            tiff.Number(TiffTag.BITSPERSAMPLE)
        );
        var (type, isTiled) = (TypeOf(bits, (SampleFormat)tiff.Number(TiffTag.SAMPLEFORMAT)), tiff.IsTiled());
        var (blockHeight, blockWidth) = isTiled
            ? (tiff.Number(TiffTag.TILELENGTH), tiff.Number(TiffTag.TILEWIDTH))
            : ((int)Math.Min((uint)height, (uint)tiff.Number(TiffTag.ROWSPERSTRIP)), width);
        Check(
            tiff,
            fileLength,
            blockHeight > 0
                && blockWidth > 0
                && (long)blockHeight * blockWidth <= (2L * height * width) + SpareTilePixels
        );

        var planes = (PlanarConfig)tiff.Number(TiffTag.PLANARCONFIG) == PlanarConfig.SEPARATE ? perPixel : 1;
        var (together, samples) = (perPixel / planes, new float[height * width * perPixel]);
        var rowBytes = (int)((((long)blockWidth * together * bits) + 7) / 8);
        var (block, index) = (new byte[checked(rowBytes * blockHeight)], 0);
        foreach (var (plane, top, left) in Corners(planes, height, width, blockHeight, blockWidth))
        {
            var rows = Math.Min(blockHeight, height - top);
            var read = isTiled
                ? tiff.ReadEncodedTile(index++, block, 0, block.Length)
                : tiff.ReadEncodedStrip(index++, block, 0, rows * rowBytes);
            for (var row = 0; row < (read >= rows * rowBytes ? rows : throw ImageFile.Damaged()); row++)
            {
                var line = block.AsSpan(row * rowBytes, rowBytes);
                var values = bits == 8 * type.Size() ? Numbers.Decode<float>(line, type) : Unpack(line, bits);
                var first = ((((top + row) * width) + left) * perPixel) + plane;
                for (var at = 0; at < Math.Min(blockWidth, width - left) * together; at++)
                {
                    samples[first + (at * planes)] = values[at];
                }
            }
        }

        return (samples, type);
    }

    private static void Check(Tiff tiff, int fileLength, bool isLayoutSound)
    {
        var compression = (Compression)tiff.Number(TiffTag.COMPRESSION);
        if (!tiff.IsCodecConfigured(compression))
        {
            throw new InputException(
                $"The TIFF has compression {(int)compression}, which pnp does not read. Export it with LZW, ZIP or none."
            );
        }

        if (tiff.Number(TiffTag.IMAGEDEPTH, 1) > 1)
        {
            throw ImageFile.Stack("a volume");
        }

        var (offsets, counts) = (
            tiff.GetField(TiffTag.STRIPOFFSETS)[0].TolongArray(),
            tiff.GetField(TiffTag.STRIPBYTECOUNTS)[0].TolongArray()
        );
        if (
            !isLayoutSound
            || offsets
                .Zip(counts)
                .Any(block => block.First < 0 || block.Second < 0 || block.Second > fileLength - block.First)
        )
        {
            throw ImageFile.Damaged();
        }
    }

    /// <summary>In the order in which TIFF numbers its strips and tiles.</summary>
    private static IEnumerable<(int Plane, int Top, int Left)> Corners(
        int planes,
        int height,
        int width,
        int blockHeight,
        int blockWidth
    ) =>
        from plane in Enumerable.Range(0, planes)
        from down in Enumerable.Range(0, ((height - 1) / blockHeight) + 1)
        from across in Enumerable.Range(0, ((width - 1) / blockWidth) + 1)
        select (plane, down * blockHeight, across * blockWidth);

    private static NumberType TypeOf(int bits, SampleFormat format) =>
        (format, bits) switch
        {
            (SampleFormat.UINT or SampleFormat.VOID, >= 1 and <= 16) => bits <= 8
                ? NumberType.UInt8
                : NumberType.UInt16,
            _ => Enum.GetValues<NumberType>()
                .Cast<NumberType?>()
                .FirstOrDefault(type => 8 * type!.Value.Size() == bits && FormatOf(type.Value) == format)
                ?? throw new InputException(
                    $"The TIFF has {bits}-bit samples of kind {format}, which pnp does not read. Export it with 8 or 16 bits, or as 32-bit floats."
                ),
        };

    private static float[] Unpack(ReadOnlySpan<byte> line, int bits)
    {
        var values = new float[line.Length * 8 / bits];
        for (var bit = 0; bit < values.Length * bits; bit++)
        {
            values[bit / bits] = (2 * values[bit / bits]) + ((line[bit / 8] >> (7 - (bit % 8))) & 1);
        }

        return values;
    }
}
