using System.Numerics;
using System.Runtime.InteropServices;
using BitMiracle.LibTiff.Classic;
using ZstdSharp;

namespace Pnp.Formats;

/// <summary>LZMA and Zstandard, which this port of libtiff lacks, and the predictors that go with them.</summary>
internal static class TiffCompression
{
    private const int Lzma = 34925;
    private const int Zstandard = 50000;
    private const int EarlyZstandard = 34926;

    public static bool Handles(Tiff tiff) => tiff.Number(TiffTag.COMPRESSION) is Lzma or Zstandard or EarlyZstandard;

    /// <summary>Gives a strip or tile as libtiff would, in the machine's byte order.</summary>
    /// <param name="length">The bytes that are wanted, which for the last strip may be fewer than the block's.</param>
    /// <returns>The number of bytes read.</returns>
    public static int ReadBlock(Tiff tiff, int index, byte[] block, int length)
    {
        var packed = new byte[tiff.RawStripSize(index)];
        var stored = tiff.IsTiled()
            ? tiff.ReadRawTile(index, packed, 0, packed.Length)
            : tiff.ReadRawStrip(index, packed, 0, packed.Length);
        if (stored < packed.Length)
        {
            throw ImageFile.Damaged();
        }

        if (tiff.Number(TiffTag.COMPRESSION) == Lzma)
        {
            Xz.Unpack(packed, block.AsSpan(0, length));
        }
        else
        {
            using var zstandard = new Decompressor();
            length = Math.Min(length, zstandard.Unwrap(packed, block.AsSpan()));
        }

        UndoPredictor(tiff, block.AsSpan(0, length));
        return length;
    }

    private static void UndoPredictor(Tiff tiff, Span<byte> rows)
    {
        var predictor = PredictorOf(tiff);
        var bits = tiff.Number(TiffTag.BITSPERSAMPLE);
        if (bits is not (8 or 16 or 32 or 64))
        {
            CheckKnown(predictor == Predictor.NONE);
            return;
        }

        CheckKnown(predictor is Predictor.NONE or Predictor.HORIZONTAL or Predictor.FLOATINGPOINT);
        var size = bits / 8;
        var isPlanar = (PlanarConfig)tiff.Number(TiffTag.PLANARCONFIG) == PlanarConfig.SEPARATE;
        var stride = isPlanar ? 1 : tiff.Number(TiffTag.SAMPLESPERPIXEL);
        var rowBytes = size * stride * tiff.Number(tiff.IsTiled() ? TiffTag.TILEWIDTH : TiffTag.IMAGEWIDTH);
        for (; rows.Length >= rowBytes; rows = rows[rowBytes..])
        {
            var row = rows[..rowBytes];
            if (predictor == Predictor.FLOATINGPOINT)
            {
                Accumulate<byte>(row, stride);
                GatherBytes(row, size);
                continue;
            }

            for (var at = 0; tiff.IsByteSwapped() && at < row.Length; at += size)
            {
                row.Slice(at, size).Reverse();
            }

            if (predictor == Predictor.HORIZONTAL)
            {
                Accumulate(row, stride, size);
            }
        }
    }

    /// <summary>libtiff knows this tag only with its own codecs. Otherwise it gives a count and the bytes, lowest first.</summary>
    private static Predictor PredictorOf(Tiff tiff) =>
        tiff.GetField(TiffTag.PREDICTOR) is [_, var values] ? (Predictor)values.ToByteArray()[0] : Predictor.NONE;

    private static void CheckKnown(bool isKnown)
    {
        if (!isKnown)
        {
            throw new InputException("The TIFF has a predictor that pnp does not read. Export it without one.");
        }
    }

    private static void Accumulate(Span<byte> row, int stride, int size)
    {
        switch (size)
        {
            case 1:
                Accumulate<byte>(row, stride);
                break;
            case 2:
                Accumulate<ushort>(row, stride);
                break;
            case 4:
                Accumulate<uint>(row, stride);
                break;
            default:
                Accumulate<ulong>(row, stride);
                break;
        }
    }

    private static void Accumulate<T>(Span<byte> row, int stride)
        where T : unmanaged, IBinaryInteger<T>
    {
        var values = MemoryMarshal.Cast<byte, T>(row);
        for (var at = stride; at < values.Length; at++)
        {
            values[at] += values[at - stride];
        }
    }

    /// <summary>The floating-point predictor stores every number's highest byte first, then every second highest.</summary>
    private static void GatherBytes(Span<byte> row, int size)
    {
        var planes = row.ToArray();
        var count = row.Length / size;
        for (var at = 0; at < row.Length; at++)
        {
            row[at] = planes[((size - 1 - (at % size)) * count) + (at / size)];
        }
    }
}
