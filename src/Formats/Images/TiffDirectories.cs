namespace Pnp.Formats;

/// <summary>libtiff allocates whatever a directory declares, so the declarations are first held against the file's length.</summary>
internal static class TiffDirectories
{
    private const int Width = 256,
        Height = 257,
        SamplesPerPixel = 277,
        RowsPerStrip = 278,
        TileWidth = 322,
        TileHeight = 323;

    public static void CheckBounds(byte[] file, int mostPages)
    {
        var isBigEndian = file[0] == 'M';
        long Read(long at, int size) =>
            at >= 0 && at <= file.Length - size
                ? Enumerable
                    .Range(0, size)
                    .Aggregate(0L, (value, index) => (value << 8) | file[at + (isBigEndian ? index : size - 1 - index)])
                : throw ImageFile.Damaged();

        var (word, countSize) = Read(2, 2) == 43 ? (8, 8) : (4, 2);
        var (directory, entrySize) = (Read(word, word), 4 + (2 * word));
        for (var page = 0; page < mostPages && directory != 0 && (page == 0 || directory < file.Length); page++)
        {
            var (first, entries) = (directory + countSize, Read(directory, countSize));
            Dictionary<long, double> tags = [];
            for (
                var entry = first;
                entry
                    < first
                        + (entrySize * (entries is >= 0 and <= ushort.MaxValue ? entries : throw ImageFile.Damaged()));
                entry += entrySize
            )
            {
                _ =
                    Read(entry + 4, word) is var count && count >= 0 && count <= file.Length
                        ? true
                        : throw ImageFile.Damaged();
                var value = Read(
                    entry + 4 + word,
                    Read(entry + 2, 2) switch
                    {
                        1 or 6 => 1,
                        3 or 8 => 2,
                        16 or 17 => word,
                        _ => 4,
                    }
                );
                tags.TryAdd(Read(entry, 2), Math.Max(1, value));
            }

            // Each strip or tile needs an offset in the file, and libtiff makes arrays of them before it reads any.
            double Blocks(int side, double block) => Math.Ceiling(tags.GetValueOrDefault(side, 1) / block);
            var blocks =
                Blocks(Width, tags.GetValueOrDefault(TileWidth, double.MaxValue))
                * Blocks(
                    Height,
                    tags.GetValueOrDefault(TileHeight, tags.GetValueOrDefault(RowsPerStrip, double.MaxValue))
                );
            if (
                blocks * tags.GetValueOrDefault(SamplesPerPixel, 1) > 4.0 * file.Length
                || tags.GetValueOrDefault(Height) > Limits.Pixels
            )
            {
                Limits.CheckPixels((long)tags.GetValueOrDefault(Height, 1), (long)tags.GetValueOrDefault(Width, 1));
                throw ImageFile.Damaged();
            }

            directory = Read(first + (entrySize * entries), word);
        }
    }
}
