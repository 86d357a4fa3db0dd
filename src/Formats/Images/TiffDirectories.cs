using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>
/// libtiff allocates whatever a directory declares, so the declarations are first held against the file's length.
/// </summary>
internal sealed class TiffDirectories
{
    private const int BigTiffVersion = 43;

    /// <summary>An entry has a tag and a type of two bytes each, then a count and a value of one word each.</summary>
    private const int TagAndType = 4;

    private readonly byte[] file;
    private readonly bool isBigEndian;
    private readonly int wordSize;
    private readonly int entryCountSize;

    private TiffDirectories(byte[] file)
    {
        this.file = file;
        isBigEndian = file[0] == 'M';
        var isBigTiff = Number(2, 2) == BigTiffVersion;
        wordSize = isBigTiff ? 8 : 4;
        entryCountSize = isBigTiff ? 8 : 2;
    }

    public static void CheckBounds(byte[] file, int mostPages) => new TiffDirectories(file).CheckPages(mostPages);

    private void CheckPages(int mostPages)
    {
        var directory = Number(wordSize, wordSize);
        for (var page = 0; page < mostPages && directory != 0 && (page == 0 || directory < file.Length); page++)
        {
            var entries = Number(directory, entryCountSize);
            if (entries is < 0 or > ushort.MaxValue)
            {
                throw ImageFile.Damaged();
            }

            Dictionary<long, double> tags = [];
            var at = directory + entryCountSize;
            for (var entry = 0; entry < entries; entry++)
            {
                tags.TryAdd(Number(at, 2), Math.Max(1, ValueOfEntry(at)));
                at += TagAndType + (2 * wordSize);
            }

            CheckBlocks(tags);
            directory = Number(at, wordSize);
        }
    }

    private long ValueOfEntry(long entry)
    {
        var count = Number(entry + TagAndType, wordSize);
        if (count < 0 || count > file.Length)
        {
            throw ImageFile.Damaged();
        }

        var size = (TiffType)Number(entry + 2, 2) switch
        {
            TiffType.BYTE or TiffType.SBYTE => 1,
            TiffType.SHORT or TiffType.SSHORT => 2,
            TiffType.LONG8 or TiffType.SLONG8 => wordSize,
            _ => 4,
        };
        return Number(entry + TagAndType + wordSize, size);
    }

    /// <summary>
    /// Each strip or tile needs an offset in the file, and libtiff makes arrays of them before it reads any.
    /// </summary>
    private void CheckBlocks(Dictionary<long, double> tags)
    {
        double Tag(TiffTag tag, double absent) => tags.GetValueOrDefault((long)tag, absent);

        var height = Tag(TiffTag.IMAGELENGTH, 1);
        var width = Tag(TiffTag.IMAGEWIDTH, 1);
        var blockHeight = Tag(TiffTag.TILELENGTH, Tag(TiffTag.ROWSPERSTRIP, double.MaxValue));
        var blockWidth = Tag(TiffTag.TILEWIDTH, double.MaxValue);
        var blocks = Math.Ceiling(width / blockWidth) * Math.Ceiling(height / blockHeight);
        if (blocks * Tag(TiffTag.SAMPLESPERPIXEL, 1) > 4.0 * file.Length || height > Limits.Pixels)
        {
            Limits.CheckPixels((long)height, (long)width);
            throw ImageFile.Damaged();
        }
    }

    private long Number(long at, int size)
    {
        if (at < 0 || at > file.Length - size)
        {
            throw ImageFile.Damaged();
        }

        long value = 0;
        for (var index = 0; index < size; index++)
        {
            var place = isBigEndian ? index : size - 1 - index;
            value = (value << 8) | file[at + place];
        }

        return value;
    }
}
