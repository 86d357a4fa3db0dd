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
    private const int BigEndianFlag = 1;
    private const int SignedFlag = 8;
    private const int LayoutVersion = 3;
    private const int CompactLayout = 0;
    private const int ContiguousLayout = 1;
    private const int ChunkedLayout = 2;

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

    private static long[] Sides(ReadOnlyMemory<byte> data, long at, long count, int size)
    {
        if (count is < 0 or > MaxRank)
        {
            throw MatFile.Damaged(null);
        }

        return [.. Enumerable.Range(0, (int)count).Select(axis => Number(data, at + (axis * size), size))];
    }

    /// <summary>Refuses any pipeline of filters but deflate alone.</summary>
    private static void CheckFilters(ReadOnlyMemory<byte> pipeline)
    {
        var count = Number(pipeline, 1, 1);
        var version = Number(pipeline, 0, 1);
        var firstFilter = version == 1 ? 8 : 2;
        if (count != 1 || Number(pipeline, firstFilter, 2) != DeflateFilter)
        {
            throw Unsupported();
        }
    }

    private void ReadObject(long address, int depth)
    {
        var messages = hdf.Messages(address);
        ReadOnlyMemory<byte>? Body(Hdf5MessageType type) => messages.Find(message => message.Type == type)?.Body;
        if (
            messages.Exists(IsNoMatrix)
            || Body(Hdf5MessageType.Dataspace) is not { } space
            || Body(Hdf5MessageType.Datatype) is not { } type
            || Body(Hdf5MessageType.Layout) is not { } layout
        )
        {
            return;
        }

        var spaceVersion = Number(space, 0, 1);
        var rank = Number(space, 1, 1);
        var sides = Sides(space, spaceVersion == 1 ? 8 : 4, rank, 8);
        var typeClass = Number(type, 0, 1) & 0xF;
        var flags = Number(type, 1, 1);
        var size = Number(type, 4, 4);
        ReadOnlyMemory<byte> Data() => ReadData(layout, Body(Hdf5MessageType.Filters), sides, (int)size);

        if (typeClass == ReferenceClass && size == 8 && depth < MatMatrices.MaxDepth)
        {
            if (Numbers.Count(sides) > MaxCells)
            {
                throw MatFile.Damaged(null);
            }

            var cells = Numbers.Decode<long>(Data().Span, NumberType.Int64);
            Array.ForEach(cells, cell => ReadObject(cell, depth + 1));
        }
        else if (NumberTypeOf(typeClass, size, signed: (flags & SignedFlag) != 0) is { } numbers)
        {
            found.Add([.. sides.Reverse()], () =>
                Numbers.Decode<double>(Data().Span, numbers, bigEndian: (flags & BigEndianFlag) != 0)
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
        var isDeflated = filters is not null;
        if (filters is { } pipeline)
        {
            CheckFilters(pipeline);
        }

        return (Version: Number(layout, 0, 1), Class: Number(layout, 1, 1)) switch
        {
            (LayoutVersion, CompactLayout) => Part(layout, 4, length),
            (LayoutVersion, ContiguousLayout) => hdf.At(Number(layout, 2, 8), length),
            (LayoutVersion, ChunkedLayout) => ReadChunks(
                Number(layout, 3, 8),
                Sides(layout, 11, sides.Length, 4),
                isDeflated,
                sides,
                size
            ),
            _ => throw Unsupported(),
        };
    }

    private byte[] ReadChunks(long tree, long[] chunkSides, bool isDeflated, long[] sides, int size)
    {
        var data = new byte[(long)Numbers.Count(sides) * size];
        foreach (var (key, address) in hdf.Leaves(tree, keySize: 8 + (8 * (sides.Length + 1))))
        {
            var stored = hdf.At(address, Number(key, 0, 4));
            var skipsFilters = Number(key, 4, 4) != 0;
            var chunk = stored;
            if (isDeflated && !skipsFilters)
            {
                chunk = found.Inflate(stored);
            }
            else
            {
                found.Spend(stored.Length);
            }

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
        long place = 0;
        long stride = 1;
        for (var axis = sides.Length - 1; axis >= 0; axis--)
        {
            var offset = element % chunkSides[axis];
            element /= chunkSides[axis];
            if (origin[axis] + offset >= sides[axis])
            {
                return null;
            }

            place += (origin[axis] + offset) * stride;
            stride *= sides[axis];
        }

        return place;
    }
}
