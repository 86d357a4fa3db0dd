using System.Buffers.Binary;

namespace Pnp.Formats;

internal enum Hdf5MessageType
{
    Dataspace = 0x1,
    Datatype = 0x3,
    Layout = 0x8,
    Filters = 0xB,
    Attribute = 0xC,
    Continuation = 0x10,
    SymbolTable = 0x11,
}

internal sealed record Hdf5Message(Hdf5MessageType Type, ReadOnlyMemory<byte> Body);

/// <summary>
/// The structure of an HDF5 file, in the version-0 layout that MATLAB writes. PureHDF reads it too, but allocates
/// whatever size a damaged file claims. Here every size is checked against the file, and every pointer followed counts
/// against a budget.
/// </summary>
internal sealed class Hdf5
{
    private const int MaxTreeDepth = 16;
    private const int AddressSize = 8;
    private const int RootAddressOffset = 64;
    private const int ObjectHeaderSize = 16;
    private const int MessageHeaderSize = 8;
    private const int SymbolNodeHeaderSize = 8;
    private const int SymbolSize = 40;
    private const int TreeNodeHeaderSize = 24;

    private readonly ReadOnlyMemory<byte> file;
    private long stepsLeft;

    /// <param name="file">From the superblock on, which is where addresses count from.</param>
    public Hdf5(ReadOnlyMemory<byte> file)
    {
        this.file = file;
        stepsLeft = 1000 + Math.Min(file.Length, 1_000_000);
        if (!file.Span.StartsWith<byte>([0x89, .. "HDF\r\n\x1a\n"u8]))
        {
            throw MatFile.Damaged(null);
        }

        var version = Number(file, 8, 1);
        var addressSize = Number(file, 13, 1);
        var lengthSize = Number(file, 14, 1);
        if (version != 0 || addressSize != AddressSize || lengthSize != AddressSize)
        {
            throw Unsupported();
        }
    }

    public static InputException Unsupported() =>
        new("The .mat file is damaged, or uses an HDF5 feature that pnp does not read. Save it with save(…, '-v7').");

    public static ReadOnlyMemory<byte> Part(ReadOnlyMemory<byte> data, long at, long length)
    {
        if (at < 0 || length < 0 || length > data.Length || at > data.Length - length)
        {
            throw MatFile.Damaged(null);
        }

        return data.Slice((int)at, (int)length);
    }

    /// <summary>An unsigned little-endian number. The undefined address comes out as −1.</summary>
    public static long Number(ReadOnlyMemory<byte> data, long at, int size)
    {
        Span<byte> padded = stackalloc byte[8];
        Part(data, at, size).Span.CopyTo(padded);
        return BinaryPrimitives.ReadInt64LittleEndian(padded);
    }

    public ReadOnlyMemory<byte> At(long address, long length)
    {
        SpendStep();
        return Part(file, address, length);
    }

    /// <summary>The addresses of the root group's members, in the order of their names.</summary>
    public IEnumerable<long> Variables()
    {
        var table = Messages(Number(file, RootAddressOffset, AddressSize))
            .Find(message => message.Type == Hdf5MessageType.SymbolTable)
            ?? throw Unsupported();
        return Leaves(Number(table.Body, 0, AddressSize), keySize: 8).SelectMany(leaf => Symbols(leaf.Address));
    }

    /// <summary>The messages of the object whose header is at this address.</summary>
    public List<Hdf5Message> Messages(long address)
    {
        var header = At(address, ObjectHeaderSize);
        var version = Number(header, 0, 1);
        if (version != 1)
        {
            throw Unsupported();
        }

        var blocks = new Queue<ReadOnlyMemory<byte>>();
        var firstBlockLength = Number(header, 8, 4);
        blocks.Enqueue(At(address + ObjectHeaderSize, firstBlockLength));
        List<Hdf5Message> messages = [];
        while (blocks.TryDequeue(out var block))
        {
            while (block.Length >= MessageHeaderSize)
            {
                SpendStep();
                var type = (Hdf5MessageType)Number(block, 0, 2);
                var body = Part(block, MessageHeaderSize, Number(block, 2, 2));
                messages.Add(new(type, body));
                if (type == Hdf5MessageType.Continuation)
                {
                    blocks.Enqueue(At(Number(body, 0, AddressSize), Number(body, AddressSize, 8)));
                }

                block = block[(MessageHeaderSize + body.Length)..];
            }
        }

        return messages;
    }

    /// <summary>The entries of a version-1 B-tree.</summary>
    public IEnumerable<(ReadOnlyMemory<byte> Key, long Address)> Leaves(long address, int keySize, int depth = 0)
    {
        var node = At(address, TreeNodeHeaderSize);
        if (!node.Span.StartsWith("TREE"u8) || depth > MaxTreeDepth)
        {
            throw MatFile.Damaged(null);
        }

        var level = Number(node, 5, 1);
        var count = (int)Number(node, 6, 2);
        long entrySize = keySize + AddressSize;
        var entries = Enumerable
            .Range(0, count)
            .Select(index => At(address + TreeNodeHeaderSize + (entrySize * index), entrySize))
            .Select(entry => (Key: entry[..keySize], Address: Number(entry, keySize, AddressSize)));
        return level == 0 ? entries : entries.SelectMany(entry => Leaves(entry.Address, keySize, depth + 1));
    }

    /// <summary>The addresses of the objects that one node of a symbol table names.</summary>
    private IEnumerable<long> Symbols(long node)
    {
        var count = Number(At(node, SymbolNodeHeaderSize), 6, 2);
        for (long index = 0; index < count; index++)
        {
            var symbol = At(node + SymbolNodeHeaderSize + (SymbolSize * index), SymbolSize);
            yield return Number(symbol, 8, AddressSize);
        }
    }

    private void SpendStep()
    {
        stepsLeft--;
        if (stepsLeft <= 0)
        {
            throw MatFile.Damaged(null);
        }
    }
}
