using static Pnp.Formats.Hdf5;

namespace Pnp.Formats;

/// <param name="Origin">Its first element's place in the whole array.</param>
/// <param name="SkippedFilters">A bit for each filter that it did not go through.</param>
internal sealed record Hdf5Chunk(long[] Origin, ReadOnlyMemory<byte> Stored, long SkippedFilters);

/// <summary>Finds a dataset's chunks: in a B-tree for layout version 3, and alone or in a fixed array for version 4.</summary>
internal sealed class Hdf5Chunks
{
    private const int SingleChunk = 1;
    private const int FixedArray = 3;
    private const int HasUnfilteredEdges = 1;
    private const int IsSingleAndFiltered = 2;
    private const int ArrayHeaderSize = 24;
    private const int ArrayBlockHeaderSize = 14;
    private const int MaskSize = 4;

    private readonly Hdf5 hdf;
    private readonly ReadOnlyMemory<byte> layout;
    private readonly long[] whole;
    private readonly bool isTree;
    private readonly int sideSize;
    private readonly long bytes;

    public Hdf5Chunks(Hdf5 hdf, ReadOnlyMemory<byte> layout, long[] whole, int elementSize)
    {
        this.hdf = hdf;
        this.layout = layout;
        this.whole = whole;
        isTree = Number(layout, 0, 1) == 3;
        sideSize = isTree ? 4 : (int)Math.Min(8, Number(layout, 4, 1));
        Sides = Hdf5.Sides(layout, isTree ? 11 : 5, whole.Length, sideSize);
        if (Numbers.Count(Sides) is 0 or > int.MaxValue)
        {
            throw MatFile.Damaged(null);
        }

        bytes = (long)Numbers.Count(Sides) * elementSize;
    }

    /// <summary>Of one chunk.</summary>
    public long[] Sides { get; }

    public IEnumerable<Hdf5Chunk> All()
    {
        if (isTree)
        {
            return hdf.Leaves(Number(layout, 3, AddressSize), keySize: 8 + (8 * (whole.Length + 1)))
                .Select(leaf => new Hdf5Chunk(
                    Hdf5.Sides(leaf.Key, 8, whole.Length, 8),
                    hdf.At(leaf.Address, Number(leaf.Key, 0, 4)),
                    Number(leaf.Key, 4, MaskSize)
                ));
        }

        // The element's size is stored as one more side.
        var at = 5 + ((whole.Length + 1) * sideSize);
        var index = Part(layout, at + 1, layout.Length - at - 1);
        var flags = Number(layout, 2, 1);
        return Number(layout, at, 1) switch
        {
            _ when (flags & HasUnfilteredEdges) != 0 => throw Unsupported(),
            SingleChunk when (flags & IsSingleAndFiltered) != 0 =>
            [
                new(
                    OriginOf(0),
                    hdf.At(Number(index, 12, AddressSize), Number(index, 0, 8)),
                    Number(index, 8, MaskSize)
                ),
            ],
            SingleChunk => [new(OriginOf(0), hdf.At(Number(index, 0, AddressSize), bytes), 0)],
            FixedArray => InArray(hdf.At(Number(index, 1, AddressSize), ArrayHeaderSize)),
            _ => throw Unsupported(),
        };
    }

    private IEnumerable<Hdf5Chunk> InArray(ReadOnlyMemory<byte> header)
    {
        var entrySize = Number(header, 6, 1);
        var count = Number(header, 8, 8);
        var isPaged = count > Math.Pow(2, Number(header, 7, 1));
        if (isPaged || count != Numbers.Count(Enumerable.Range(0, whole.Length).Select(CountAlong)))
        {
            throw Unsupported();
        }

        // A filtered chunk's entry has its length and its skipped filters after its address.
        var lengthSize = (int)Math.Min(8, entrySize - AddressSize - MaskSize);
        for (long index = 0; index < count; index++)
        {
            var entry = hdf.At(Number(header, 16, AddressSize) + ArrayBlockHeaderSize + (index * entrySize), entrySize);
            var address = Number(entry, 0, AddressSize);
            if (address != NoAddress)
            {
                var length = lengthSize > 0 ? Number(entry, AddressSize, lengthSize) : bytes;
                var skipped = lengthSize > 0 ? Number(entry, AddressSize + lengthSize, MaskSize) : 0;
                yield return new(OriginOf(index), hdf.At(address, length), skipped);
            }
        }
    }

    private long CountAlong(int axis) => Math.Max(1, (whole[axis] + Sides[axis] - 1) / Sides[axis]);

    private long[] OriginOf(long index)
    {
        var origin = new long[whole.Length];
        for (var axis = whole.Length - 1; axis >= 0; axis--)
        {
            origin[axis] = index % CountAlong(axis) * Sides[axis];
            index /= CountAlong(axis);
        }

        return origin;
    }
}
