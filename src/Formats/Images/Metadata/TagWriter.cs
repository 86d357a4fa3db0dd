namespace Pnp.Formats;

/// <summary>Builds a TIFF or an EXIF block by appending data and directories to its header.</summary>
internal sealed class TagWriter
{
    private const int Version = 42;
    private const int WordSize = 4;

    private readonly List<byte> file = [];

    /// <summary>Where the offset of the next page belongs.</summary>
    private int link = WordSize;

    public TagWriter(bool isBigEndian)
    {
        IsBigEndian = isBigEndian;
        file.AddRange(isBigEndian ? "MM"u8 : "II"u8);
        file.AddRange(Bytes(Version, 2));
        file.AddRange(Bytes(0, WordSize));
    }

    public bool IsBigEndian { get; }

    public int Length => file.Count;

    /// <returns>Its offset.</returns>
    public long Add(ReadOnlySpan<byte> data)
    {
        var offset = file.Count;
        file.AddRange(data);
        return offset;
    }

    /// <summary>Adds a directory that a tag is to point to.</summary>
    /// <returns>Its offset.</returns>
    public long AddDirectory(IEnumerable<Tag> tags)
    {
        var entries = tags.DistinctBy(tag => tag.Id).OrderBy(tag => tag.Id).Select(Entry).ToList();
        return AddAligned([.. Bytes(entries.Count, 2), .. entries.SelectMany(entry => entry), .. Bytes(0, WordSize)]);
    }

    /// <summary>Adds a directory to the file's chain. Of two tags with one id, the first counts.</summary>
    public void AddPage(IEnumerable<Tag> tags)
    {
        foreach (var (place, value) in Bytes(AddDirectory(tags), WordSize).Index())
        {
            file[link + place] = value;
        }

        link = file.Count - WordSize;
    }

    public byte[] ToArray() => [.. file];

    private long AddAligned(byte[] data)
    {
        Add(new byte[file.Count % 2]);
        return Add(data);
    }

    private byte[] Entry(Tag tag)
    {
        var value = IsBigEndian ? tag.Swapped().Value : tag.Value;
        byte[] slot =
            value.Length <= WordSize
                ? [.. value, .. new byte[WordSize - value.Length]]
                : Bytes(tag.Offset ?? AddAligned(value), WordSize);
        return [.. Bytes((long)tag.Id, 2), .. Bytes((long)tag.Type, 2), .. Bytes(tag.Count, WordSize), .. slot];
    }

    private byte[] Bytes(long value, int size)
    {
        var bytes = BitConverter.GetBytes(value)[..size];
        if (IsBigEndian)
        {
            Array.Reverse(bytes);
        }

        return bytes;
    }
}
