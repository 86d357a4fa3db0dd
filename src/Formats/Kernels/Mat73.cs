using static Pnp.Formats.Hdf5;

namespace Pnp.Formats;

/// <summary>MAT-file 7.3, which is HDF5 behind a 512-byte header, with every array stored transposed.</summary>
internal sealed class Mat73(ReadOnlyMemory<byte> file, MatMatrices found)
{
    private const int UserBlock = 512;
    private const int MaxCells = 10_000;
    private const int MaxRank = 8;
    private const int IntegerClass = 0;
    private const int FloatClass = 1;
    private const int ReferenceClass = 7;
    private const int DeflateFilter = 1;

    private readonly Hdf5 hdf = new(Part(file, UserBlock, file.Length - UserBlock));

    public void ReadVariables()
    {
        foreach (var address in hdf.Variables())
        {
            ReadObject(address, depth: 0);
        }
    }

    private static bool IsNoMatrix(Hdf5Message message) =>
        message.Type == Hdf5MessageType.Attribute
        && (
            message.Body.Span.IndexOf("MATLAB_empty"u8) >= 0
            || message.Body.Span.IndexOf("MATLAB_object_decode"u8) >= 0
            || (message.Body.Span.IndexOf("MATLAB_class"u8) >= 0 && message.Body.Span.IndexOf("char"u8) >= 0)
        );

    private static NumberType? NumberTypeOf(long typeClass, long size, bool signed) =>
        (typeClass, size) switch
        {
            (FloatClass, 8) => NumberType.Float64,
            (FloatClass, 4) => NumberType.Float32,
            (IntegerClass, 1) => signed ? NumberType.Int8 : NumberType.UInt8,
            (IntegerClass, 2) => signed ? NumberType.Int16 : NumberType.UInt16,
            (IntegerClass, 4) => signed ? NumberType.Int32 : NumberType.UInt32,
            (IntegerClass, 8) => signed ? NumberType.Int64 : NumberType.UInt64,
            _ => null,
        };

    private static long[] Sides(ReadOnlyMemory<byte> data, long at, long count, int size) =>
        count is >= 0 and <= MaxRank
            ? [.. Enumerable.Range(0, (int)count).Select(axis => Number(data, at + (axis * size), size))]
            : throw MatFile.Damaged(null);

    private void ReadObject(long address, int depth)
    {
        var messages = hdf.Messages(address);
        ReadOnlyMemory<byte>? Body(Hdf5MessageType type) => messages.Find(message => message.Type == type)?.Body;
        if (
            messages.Exists(IsNoMatrix)
            || (Body(Hdf5MessageType.Dataspace), Body(Hdf5MessageType.Datatype), Body(Hdf5MessageType.Layout))
                is not
                ({ } space, { } type, { } layout)
        )
        {
            return;
        }

        var sides = Sides(space, Number(space, 0, 1) == 1 ? 8 : 4, Number(space, 1, 1), 8);
        var (typeClass, flags, size) = (Number(type, 0, 1) & 0xF, Number(type, 1, 1), Number(type, 4, 4));
        ReadOnlyMemory<byte> Data() => ReadData(layout, Body(Hdf5MessageType.Filters), sides, (int)size);

        if (typeClass == ReferenceClass && size == 8 && depth < MatMatrices.MaxDepth)
        {
            var cells =
                Numbers.Count(sides) <= MaxCells
                    ? Numbers.Decode<long>(Data().Span, NumberType.Int64)
                    : throw MatFile.Damaged(null);
            Array.ForEach(cells, cell => ReadObject(cell, depth + 1));
        }
        else if (NumberTypeOf(typeClass, size, signed: (flags & 8) != 0) is { } numbers)
        {
            found.Add([.. sides.Reverse()], () =>
                Numbers.Decode<double>(Data().Span, numbers, bigEndian: (flags & 1) != 0)
            );
        }
    }

    private ReadOnlyMemory<byte> ReadData(
        ReadOnlyMemory<byte> layout,
        ReadOnlyMemory<byte>? filters,
        long[] sides,
        int size
    )
    {
        var length = (long)Numbers.Count(sides) * size;
        var isDeflated =
            filters is { } pipeline
            && (
                Number(pipeline, 1, 1) == 1 && Number(pipeline, Number(pipeline, 0, 1) == 1 ? 8 : 2, 2) == DeflateFilter
                    ? true
                    : throw Unsupported()
            );
        return (Version: Number(layout, 0, 1), Class: Number(layout, 1, 1)) switch
        {
            (3, 0) => Part(layout, 4, length),
            (3, 1) => hdf.At(Number(layout, 2, 8), length),
            (3, 2) => ReadChunks(Number(layout, 3, 8), Sides(layout, 11, sides.Length, 4), isDeflated, sides, size),
            _ => throw Unsupported(),
        };
    }

    private byte[] ReadChunks(long tree, long[] chunkSides, bool isDeflated, long[] sides, int size)
    {
        var data = new byte[(long)Numbers.Count(sides) * size];
        foreach (var (key, address) in hdf.Leaves(tree, keySize: 8 + (8 * (sides.Length + 1))))
        {
            var stored = hdf.At(address, Number(key, 0, 4));
            var chunk = isDeflated && Number(key, 4, 4) == 0 ? found.Inflate(stored) : found.Spend(stored);
            var origin = Sides(key, 8, sides.Length, 8);
            if (
                chunk.Length != Numbers.Count(chunkSides) * size
                || origin.Where((start, axis) => start < 0 || start >= sides[axis]).Any()
            )
            {
                throw MatFile.Damaged(null);
            }

            for (var element = 0; element < chunk.Length / size; element++)
            {
                if (Place(element, origin, chunkSides, sides) is { } place)
                {
                    chunk.Slice(element * size, size).CopyTo(data.AsMemory((int)place * size));
                }
            }
        }

        return data;
    }

    /// <summary>Where an element of a chunk lies in the whole array, or null where the chunk overhangs it.</summary>
    private static long? Place(long element, long[] origin, long[] chunkSides, long[] sides)
    {
        var (place, stride) = (0L, 1L);
        for (var axis = sides.Length - 1; axis >= 0; axis--)
        {
            (element, var offset) = Math.DivRem(element, chunkSides[axis]);
            if (origin[axis] + offset >= sides[axis])
            {
                return null;
            }

            (place, stride) = (place + ((origin[axis] + offset) * stride), stride * sides[axis]);
        }

        return place;
    }
}
