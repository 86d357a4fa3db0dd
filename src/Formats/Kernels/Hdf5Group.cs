using System.Text;
using static Pnp.Formats.Hdf5;

namespace Pnp.Formats;

internal sealed record Hdf5Member(string Name, long Address);

/// <summary>A group's members, from the symbol table of the old layout or the links of the new one.</summary>
internal static class Hdf5Group
{
    private const int SymbolNodeHeaderSize = 8;
    private const int SymbolSize = 40;
    private const int HeapHeaderSize = 32;
    private const int LongestName = 256;
    private const int HasCreationOrder = 0x04;
    private const int HasLinkType = 0x08;
    private const int HasCharacterSet = 0x10;

    /// <summary>In the order of their names. None for an object that is no group.</summary>
    public static IEnumerable<Hdf5Member> Members(Hdf5 hdf, List<Hdf5Message> messages) =>
        messages
            .SelectMany(message =>
                message.Type switch
                {
                    Hdf5MessageType.SymbolTable => Symbols(hdf, message.Body),
                    Hdf5MessageType.Link => HardLink(message.Body),
                    Hdf5MessageType.LinkInfo when KeepsLinksInHeap(message.Body) => throw Unsupported(),
                    _ => [],
                }
            )
            .OrderBy(member => member.Name, StringComparer.Ordinal);

    private static bool KeepsLinksInHeap(ReadOnlyMemory<byte> info)
    {
        var hasCreationIndex = (Number(info, 1, 1) & 1) != 0;
        return Number(info, hasCreationIndex ? 10 : 2, AddressSize) != NoAddress;
    }

    private static IEnumerable<Hdf5Member> Symbols(Hdf5 hdf, ReadOnlyMemory<byte> table)
    {
        var heap = hdf.At(Number(table, AddressSize, AddressSize), HeapHeaderSize);
        var names = hdf.At(Number(heap, 24, AddressSize), Number(heap, 8, 8));
        foreach (var (_, node) in hdf.Leaves(Number(table, 0, AddressSize), keySize: 8))
        {
            var count = Number(hdf.At(node, SymbolNodeHeaderSize), 6, 2);
            for (long index = 0; index < count; index++)
            {
                var symbol = hdf.At(node + SymbolNodeHeaderSize + (SymbolSize * index), SymbolSize);
                var start = Number(symbol, 0, 8);
                var address = Number(symbol, 8, AddressSize);
                // A soft link has no address.
                if (address != NoAddress)
                {
                    yield return new(Name(Part(names, start, names.Length - start).Span), address);
                }
            }
        }
    }

    /// <summary>None for a soft link, or one to another file.</summary>
    private static IEnumerable<Hdf5Member> HardLink(ReadOnlyMemory<byte> link)
    {
        var flags = Number(link, 1, 1);
        int SizeOf(int field, int size) => (flags & field) == 0 ? 0 : size;
        if (Number(link, 2, SizeOf(HasLinkType, 1)) != 0)
        {
            return [];
        }

        var at = 2 + SizeOf(HasLinkType, 1) + SizeOf(HasCreationOrder, 8) + SizeOf(HasCharacterSet, 1);
        var lengthSize = 1 << (int)(flags & 3);
        var name = Part(link, at + lengthSize, Number(link, at, lengthSize));
        return [new(Name(name.Span), Number(link, at + lengthSize + name.Length, AddressSize))];
    }

    private static string Name(ReadOnlySpan<byte> text)
    {
        text = text[..Math.Min(text.Length, LongestName)];
        var end = text.IndexOf((byte)0);
        return Encoding.Latin1.GetString(end < 0 ? text : text[..end]);
    }
}
