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
        type switch
        {
            >= NumberType.Float16 => SampleFormat.IEEEFP,
            NumberType.Int8 or NumberType.Int16 or NumberType.Int32 or NumberType.Int64 => SampleFormat.INT,
            _ => SampleFormat.UINT,
        };

    public static (float[] Samples, NumberType Type) Read(Tiff tiff, int fileLength)
    {
        var height = tiff.Number(TiffTag.IMAGELENGTH);
        var width = tiff.Number(TiffTag.IMAGEWIDTH);
        var perPixel = tiff.Number(TiffTag.SAMPLESPERPIXEL);
        var bits = tiff.Number(TiffTag.BITSPERSAMPLE);
        var type = TypeOf(bits, (SampleFormat)tiff.Number(TiffTag.SAMPLEFORMAT));
        var isTiled = tiff.IsTiled();
        var blockHeight = isTiled
            ? tiff.Number(TiffTag.TILELENGTH)
            : (int)Math.Min((uint)height, (uint)tiff.Number(TiffTag.ROWSPERSTRIP));
        var blockWidth = isTiled ? tiff.Number(TiffTag.TILEWIDTH) : width;
        var mostBlockPixels = (2L * height * width) + SpareTilePixels;
        var isLayoutSound = blockHeight > 0 && blockWidth > 0 && (long)blockHeight * blockWidth <= mostBlockPixels;
        Check(tiff, fileLength, isLayoutSound);

        var planes = (PlanarConfig)tiff.Number(TiffTag.PLANARCONFIG) == PlanarConfig.SEPARATE ? perPixel : 1;
        var perPlane = perPixel / planes;
        var samples = new float[height * width * perPixel];
        var rowBytes = (int)((((long)blockWidth * perPlane * bits) + 7) / 8);
        var block = new byte[checked(rowBytes * blockHeight)];
        foreach (var (index, (plane, top, left)) in Corners(planes, height, width, blockHeight, blockWidth).Index())
        {
            var rows = Math.Min(blockHeight, height - top);
            var read = ReadBlock(tiff, index, block, rows * rowBytes);
            if (read < rows * rowBytes)
            {
                throw ImageFile.Damaged();
            }

            for (var row = 0; row < rows; row++)
            {
                var line = block.AsSpan(row * rowBytes, rowBytes);
                var values = bits == 8 * type.Size() ? Numbers.Decode<float>(line, type) : Unpack(line, bits);
                var first = ((((top + row) * width) + left) * perPixel) + plane;
                for (var at = 0; at < Math.Min(blockWidth, width - left) * perPlane; at++)
                {
                    samples[first + (at * planes)] = values[at];
                }
            }
        }

        return (samples, type);
    }

    /// <summary>The number of bytes read. A tile is always whole, and the last strip may be short.</summary>
    private static int ReadBlock(Tiff tiff, int index, byte[] block, int stripBytes)
    {
        if (TiffCompression.Handles(tiff))
        {
            return TiffCompression.ReadBlock(tiff, index, block, stripBytes);
        }

        if (tiff.IsTiled())
        {
            return tiff.ReadEncodedTile(index, block, 0, block.Length);
        }

        return tiff.ReadEncodedStrip(index, block, 0, stripBytes);
    }

    private static void Check(Tiff tiff, int fileLength, bool isLayoutSound)
    {
        var compression = (Compression)tiff.Number(TiffTag.COMPRESSION);
        if (!tiff.IsCodecConfigured(compression) && !TiffCompression.Handles(tiff))
        {
            throw new InputException(
                $"The TIFF has compression {(int)compression}, which pnp does not read. "
                    + "Export it with LZW, ZIP or none."
            );
        }

        if (tiff.Number(TiffTag.IMAGEDEPTH, 1) > 1)
        {
            throw ImageFile.Stack("a volume");
        }

        var offsets = tiff.GetField(TiffTag.STRIPOFFSETS)[0].TolongArray();
        var counts = tiff.GetField(TiffTag.STRIPBYTECOUNTS)[0].TolongArray();
        bool LiesInFile(long offset, long count) => offset >= 0 && count >= 0 && count <= fileLength - offset;
        if (!isLayoutSound || offsets.Zip(counts, LiesInFile).Contains(false))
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

    private static NumberType TypeOf(int bits, SampleFormat format)
    {
        if (format is SampleFormat.UINT or SampleFormat.VOID && bits is >= 1 and <= 16)
        {
            return bits <= 8 ? NumberType.UInt8 : NumberType.UInt16;
        }

        foreach (var type in Enum.GetValues<NumberType>())
        {
            if (8 * type.Size() == bits && FormatOf(type) == format)
            {
                return type;
            }
        }

        throw new InputException(
            $"The TIFF has {bits}-bit samples of kind {format}, which pnp does not read. "
                + "Export it with 8 or 16 bits, or as 32-bit floats."
        );
    }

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
