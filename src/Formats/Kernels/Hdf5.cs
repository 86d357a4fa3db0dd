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
/// The structure of an HDF5 file, in the version-0 layout that MATLAB writes. PureHDF reads it too, but allocates whatever size a
/// damaged file claims. Here every size is checked against the file, and every pointer followed counts against a budget.
/// </summary>
internal sealed class Hdf5
{
    private const int MaxTreeDepth = 16;

    private readonly ReadOnlyMemory<byte> file;
    private long stepsLeft;

    /// <param name="file">From the superblock on, which is where addresses count from.</param>
    public Hdf5(ReadOnlyMemory<byte> file)
    {
        (this.file, stepsLeft) = (file, 1000 + Math.Min(file.Length, 1_000_000));
        if (!file.Span.StartsWith<byte>([0x89, .. "HDF\r\n\x1a\n"u8]))
        {
            throw MatFile.Damaged(null);
        }

        if (Number(file, 8, 1) != 0 || Number(file, 13, 1) != 8 || Number(file, 14, 1) != 8)
        {
            throw Unsupported();
        }
    }

    public static InputException Unsupported() =>
        new("The .mat file is damaged, or uses an HDF5 feature that pnp does not read. Save it with save(…, '-v7').");

    public static ReadOnlyMemory<byte> Part(ReadOnlyMemory<byte> data, long at, long length) =>
        at >= 0 && length >= 0 && length <= data.Length && at <= data.Length - length
            ? data.Slice((int)at, (int)length)
            : throw MatFile.Damaged(null);

    /// <summary>An unsigned little-endian number. The undefined address comes out as −1.</summary>
    public static long Number(ReadOnlyMemory<byte> data, long at, int size)
    {
        Span<byte> padded = stackalloc byte[8];
        Part(data, at, size).Span.CopyTo(padded);
        return BinaryPrimitives.ReadInt64LittleEndian(padded);
    }

    public ReadOnlyMemory<byte> At(long address, long length) =>
        --stepsLeft > 0 ? Part(file, address, length) : throw MatFile.Damaged(null);

    /// <summary>The addresses of the root group's members, in the order of their names.</summary>
    public IEnumerable<long> Variables()
    {
        var table = Messages(Number(file, 64, 8)).Find(message => message.Type == Hdf5MessageType.SymbolTable)
            ?? throw Unsupported();
        return Leaves(Number(table.Body, 0, 8), keySize: 8)
            .SelectMany(leaf =>
                Enumerable
                    .Range(0, (int)Number(At(leaf.Address, 8), 6, 2))
                    .Select(entry => Number(At(leaf.Address + 8 + (40L * entry), 40), 8, 8))
            );
    }

    /// <summary>The messages of the object whose header is at this address.</summary>
    public List<Hdf5Message> Messages(long address)
    {
        var header = At(address, 16);
        var blocks = new Queue<ReadOnlyMemory<byte>>([
            Number(header, 0, 1) == 1 ? At(address + 16, Number(header, 8, 4)) : throw Unsupported(),
        ]);
        List<Hdf5Message> messages = [];
        while (blocks.TryDequeue(out var block))
        {
            for (; block.Length >= 8; block = block[(8 + messages[^1].Body.Length)..])
            {
                messages.Add(
                    --stepsLeft > 0
                        ? new((Hdf5MessageType)Number(block, 0, 2), Part(block, 8, Number(block, 2, 2)))
                        : throw MatFile.Damaged(null)
                );
                if (messages[^1] is { Type: Hdf5MessageType.Continuation, Body: var pointer })
                {
                    blocks.Enqueue(At(Number(pointer, 0, 8), Number(pointer, 8, 8)));
                }
            }
        }

        return messages;
    }

    /// <summary>The entries of a version-1 B-tree.</summary>
    public IEnumerable<(ReadOnlyMemory<byte> Key, long Address)> Leaves(long address, int keySize, int depth = 0)
    {
        var node = At(address, 24);
        if (!node.Span.StartsWith("TREE"u8) || depth > MaxTreeDepth)
        {
            throw MatFile.Damaged(null);
        }

        var entries = Enumerable
            .Range(0, (int)Number(node, 6, 2))
            .Select(index => At(address + 24 + ((keySize + 8L) * index), keySize + 8))
            .Select(entry => (Key: entry[..keySize], Address: Number(entry, keySize, 8)));
        return Number(node, 5, 1) == 0
            ? entries
            : entries.SelectMany(entry => Leaves(entry.Address, keySize, depth + 1));
    }
}
