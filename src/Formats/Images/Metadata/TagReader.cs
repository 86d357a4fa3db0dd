using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>Reads the directories of a TIFF or an EXIF block, passing over any entry that is damaged.</summary>
internal sealed class TagReader
{
    /// <summary>An entry has a tag and a type of two bytes each, then a count and a value of one word each.</summary>
    public const int TagAndType = 4;

    private const int BigTiffVersion = 43;
    private const int MostBytes = 16_000_000;

    private readonly byte[] file;

    /// <summary>Entries may share their values, so the file's length alone would not bound what is copied.</summary>
    private long bytesLeft = MostBytes;

    /// <param name="file">One that <see cref="Matches"/>.</param>
    public TagReader(byte[] file)
    {
        this.file = file;
        IsBigEndian = file[0] == 'M';
        var isBigTiff = Number(2, 2) == BigTiffVersion;
        WordSize = isBigTiff ? 8 : 4;
        EntryCountSize = isBigTiff ? 8 : 2;
    }

    public bool IsBigEndian { get; }

    public int WordSize { get; }

    public int EntryCountSize { get; }

    public int EntrySize => TagAndType + (2 * WordSize);

    public long FirstDirectory => Number(WordSize, WordSize) ?? 0;

    public static bool Matches(ReadOnlySpan<byte> file) =>
        file is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..];

    public List<Tag> Directory(long offset, Func<TiffTag, bool> isWanted)
    {
        var entries = offset > 0 ? Number(offset, EntryCountSize) ?? 0 : 0;
        List<Tag> tags = [];
        for (var entry = 0; entry < Math.Min(entries, ushort.MaxValue); entry++)
        {
            var at = offset + EntryCountSize + (entry * EntrySize);
            if (at + EntrySize <= file.Length && isWanted((TiffTag)Number(at, 2)!) && Entry(at) is { } tag)
            {
                tags.Add(tag);
            }
        }

        return [.. tags.DistinctBy(tag => tag.Id)];
    }

    /// <summary>Null outside the file.</summary>
    public long? Number(long at, int size)
    {
        if (at < 0 || at > file.Length - size)
        {
            return null;
        }

        long value = 0;
        for (var index = 0; index < size; index++)
        {
            var place = IsBigEndian ? index : size - 1 - index;
            value = (value << 8) | file[at + place];
        }

        return value;
    }

    private Tag? Entry(long at)
    {
        var type = (TiffType)Number(at + 2, 2)!;
        var count = Number(at + TagAndType, WordSize)!.Value;
        var length = Math.Clamp(count, 0, int.MaxValue) * Tag.SizeOf(type);
        var slot = at + TagAndType + WordSize;
        var start = length <= WordSize ? slot : Number(slot, WordSize)!.Value;
        if (length == 0 || length > bytesLeft || start < 0 || start > file.Length - length)
        {
            return null;
        }

        bytesLeft -= length;
        var tag = new Tag((TiffTag)Number(at, 2)!, type, file.AsSpan((int)start, (int)length).ToArray())
        {
            Offset = start,
        };
        return IsBigEndian ? tag.Swapped() : tag;
    }
}
