using static Pnp.Formats.Hdf5;

namespace Pnp.Formats;

/// <summary>An array in an HDF5 file. Nothing is allocated until its data are asked for.</summary>
internal sealed class Hdf5Dataset
{
    private const int IntegerClass = 0;
    private const int FloatClass = 1;
    private const int ReferenceClass = 7;
    private const int BigEndianFlag = 1;
    private const int SignedFlag = 8;
    private const int CompactLayout = 0;
    private const int ContiguousLayout = 1;
    private const int ChunkedLayout = 2;

    private readonly Hdf5 hdf;
    private readonly List<Hdf5Message> messages;
    private readonly MatMatrices budget;
    private readonly long typeClass;
    private readonly long typeFlags;
    private readonly int size;

    private Hdf5Dataset(Hdf5 hdf, List<Hdf5Message> messages, MatMatrices budget)
    {
        this.hdf = hdf;
        this.messages = messages;
        this.budget = budget;
        var space = Body(Hdf5MessageType.Dataspace);
        var spaceVersion = Number(space, 0, 1);
        Sides = Hdf5.Sides(space, spaceVersion == 1 ? 8 : 4, count: Number(space, 1, 1), size: 8);
        var type = Body(Hdf5MessageType.Datatype);
        typeClass = Number(type, 0, 1) & 0xF;
        typeFlags = Number(type, 1, 1);
        size = (int)Number(type, 4, 4);
    }

    /// <summary>The last varies fastest.</summary>
    public long[] Sides { get; }

    public bool HoldsReferences => typeClass == ReferenceClass && size == AddressSize;

    /// <summary>Null unless it holds real numbers.</summary>
    public NumberType? Type =>
        (typeClass, size) switch
        {
            (FloatClass, 8) => NumberType.Float64,
            (FloatClass, 4) => NumberType.Float32,
            (IntegerClass, 1) => IsSigned ? NumberType.Int8 : NumberType.UInt8,
            (IntegerClass, 2) => IsSigned ? NumberType.Int16 : NumberType.UInt16,
            (IntegerClass, 4) => IsSigned ? NumberType.Int32 : NumberType.UInt32,
            (IntegerClass, 8) => IsSigned ? NumberType.Int64 : NumberType.UInt64,
            _ => null,
        };

    private bool IsSigned => (typeFlags & SignedFlag) != 0;

    private long Length => (long)Numbers.Count(Sides) * size;

    /// <summary>Null for an object that is no dataset.</summary>
    public static Hdf5Dataset? Of(Hdf5 hdf, List<Hdf5Message> messages, MatMatrices budget) =>
        messages.Exists(message => message.Type == Hdf5MessageType.Layout) ? new(hdf, messages, budget) : null;

    public double[] Values() => Numbers.Decode<double>(Data().Span, Type!.Value, (typeFlags & BigEndianFlag) != 0);

    public ReadOnlyMemory<byte> Data()
    {
        var layout = Body(Hdf5MessageType.Layout);
        return (Version: Number(layout, 0, 1), Class: Number(layout, 1, 1)) switch
        {
            (3 or 4, CompactLayout) => Part(layout, 4, Length),
            (3 or 4, ContiguousLayout) => hdf.At(Number(layout, 2, AddressSize), Length),
            (3 or 4, ChunkedLayout) => Join(new(hdf, layout, Sides, size)),
            _ => throw Unsupported(),
        };
    }

    private ReadOnlyMemory<byte> Body(Hdf5MessageType type) =>
        messages.Find(message => message.Type == type)?.Body ?? ReadOnlyMemory<byte>.Empty;

    private byte[] Join(Hdf5Chunks chunks)
    {
        var filters = new Hdf5Filters(Body(Hdf5MessageType.Filters));
        var data = new byte[Length];
        foreach (var (origin, stored, skippedFilters) in chunks.All())
        {
            budget.Spend(stored.Length);
            var chunk = filters.Undo(stored, skippedFilters, size, budget);
            if (
                chunk.Length != Numbers.Count(chunks.Sides) * size
                || origin.Where((start, axis) => start < 0 || start >= Sides[axis]).Any()
            )
            {
                throw MatFile.Damaged(null);
            }

            for (var element = 0; element < chunk.Length / size; element++)
            {
                if (Place(element, origin, chunks.Sides) is { } place)
                {
                    chunk.Slice(element * size, size).CopyTo(data.AsMemory((int)place * size));
                }
            }
        }

        return data;
    }

    /// <summary>Where an element of a chunk lies in the whole array, or null where the chunk overhangs it.</summary>
    private long? Place(long element, long[] origin, long[] chunkSides)
    {
        long place = 0;
        long stride = 1;
        for (var axis = Sides.Length - 1; axis >= 0; axis--)
        {
            var offset = element % chunkSides[axis];
            element /= chunkSides[axis];
            if (origin[axis] + offset >= Sides[axis])
            {
                return null;
            }

            place += (origin[axis] + offset) * stride;
            stride *= Sides[axis];
        }

        return place;
    }
}
