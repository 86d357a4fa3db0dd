using System.Numerics;
using System.Runtime.InteropServices;

namespace Pnp;

internal enum NumberType
{
    UInt8,
    Int8,
    UInt16,
    Int16,
    UInt32,
    Int32,
    UInt64,
    Int64,
    Float16,
    BFloat16,
    Float32,
    Float64,
}

/// <summary>Arrays of numbers as binary files hold them.</summary>
internal static class Numbers
{
    public static int Size(this NumberType type) =>
        type switch
        {
            NumberType.UInt8 or NumberType.Int8 => 1,
            NumberType.UInt16 or NumberType.Int16 or NumberType.Float16 or NumberType.BFloat16 => 2,
            NumberType.UInt32 or NumberType.Int32 or NumberType.Float32 => 4,
            _ => 8,
        };

    /// <summary>
    /// The number of elements in a shape from a file. A double cannot overflow, and a negative side gives infinity.
    /// </summary>
    public static double Count(IEnumerable<long> shape) =>
        shape.Aggregate(1.0, (count, side) =>
            side is < 0 or > int.MaxValue || double.IsInfinity(count) ? double.PositiveInfinity : count * side
        );

    public static double Count(IEnumerable<int> shape) => Count(shape.Select(side => (long)side));

    public static T[] Decode<T>(ReadOnlySpan<byte> bytes, NumberType type, bool bigEndian = false)
        where T : INumberBase<T>
    {
        if (bigEndian)
        {
            var swapped = bytes.ToArray();
            SwapBytes(swapped, type.Size());
            bytes = swapped;
        }

        return type switch
        {
            NumberType.UInt8 => Convert<byte, T>(bytes),
            NumberType.Int8 => Convert<sbyte, T>(bytes),
            NumberType.UInt16 => Convert<ushort, T>(bytes),
            NumberType.Int16 => Convert<short, T>(bytes),
            NumberType.UInt32 => Convert<uint, T>(bytes),
            NumberType.Int32 => Convert<int, T>(bytes),
            NumberType.UInt64 => Convert<ulong, T>(bytes),
            NumberType.Int64 => Convert<long, T>(bytes),
            NumberType.Float16 => Convert<Half, T>(bytes),
            NumberType.BFloat16 => Array.ConvertAll(Convert<ushort, int>(bytes), bits =>
                T.CreateTruncating(BitConverter.Int32BitsToSingle(bits << 16))
            ),
            NumberType.Float32 => Convert<float, T>(bytes),
            _ => Convert<double, T>(bytes),
        };
    }

    /// <summary>In the machine's byte order. Integers are rounded, and saturate.</summary>
    public static byte[] Encode(float[] values, NumberType type) =>
        type switch
        {
            NumberType.UInt8 => Round<byte>(values),
            NumberType.Int8 => Round<sbyte>(values),
            NumberType.UInt16 => Round<ushort>(values),
            NumberType.Int16 => Round<short>(values),
            NumberType.UInt32 => Round<uint>(values),
            NumberType.Int32 => Round<int>(values),
            NumberType.UInt64 => Round<ulong>(values),
            NumberType.Int64 => Round<long>(values),
            NumberType.Float32 => MemoryMarshal.AsBytes(values.AsSpan()).ToArray(),
            NumberType.Float64 => MemoryMarshal
                .AsBytes(Array.ConvertAll(values, value => (double)value).AsSpan())
                .ToArray(),
            _ => throw new ArgumentOutOfRangeException(nameof(type)),
        };

    /// <summary>Changes the byte order of values of this size, in place.</summary>
    public static void SwapBytes(Span<byte> values, int size)
    {
        for (var at = 0; at + size <= values.Length; at += size)
        {
            values.Slice(at, size).Reverse();
        }
    }

    /// <summary>Reads a strided view, such as a column-major array, in row-major order.</summary>
    public static T[] Gather<T>(T[] source, long offset, IReadOnlyList<long> shape, IReadOnlyList<long> strides)
    {
        var result = new T[(int)Count(shape)];
        var position = new long[shape.Count];
        for (var index = 0; index < result.Length; index++)
        {
            result[index] = source[offset];
            for (var axis = shape.Count - 1; axis >= 0; axis--)
            {
                offset += strides[axis];
                position[axis]++;
                if (position[axis] < shape[axis])
                {
                    break;
                }

                offset -= strides[axis] * shape[axis];
                position[axis] = 0;
            }
        }

        return result;
    }

    public static T[] FromColumnMajor<T>(T[] source, long[] shape) =>
        Gather(source, 0, shape, [.. shape.Select((_, axis) => (long)Count(shape[..axis]))]);

    /// <summary>In place.</summary>
    public static void Divide(float[] values, double divisor)
    {
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = (float)(values[at] / divisor);
        }
    }

    private static byte[] Round<T>(float[] values)
        where T : unmanaged, INumberBase<T> =>
        MemoryMarshal
            .AsBytes(Array.ConvertAll(values, value => T.CreateSaturating(MathF.Round(value))).AsSpan())
            .ToArray();

    private static TTo[] Convert<TFrom, TTo>(ReadOnlySpan<byte> bytes)
        where TFrom : unmanaged, INumberBase<TFrom>
        where TTo : INumberBase<TTo>
    {
        var source = MemoryMarshal.Cast<byte, TFrom>(bytes);
        var result = new TTo[source.Length];
        for (var index = 0; index < result.Length; index++)
        {
            result[index] = TTo.CreateTruncating(source[index]);
        }

        return result;
    }
}
