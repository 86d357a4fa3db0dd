using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>
/// EXIF, taken apart so that it can be put into any file. Its thumbnail shows the input, and is left behind.
/// </summary>
/// <param name="Main">The first directory's tags that describe the shot, and not how its pixels were stored.</param>
/// <param name="Photo">The EXIF directory proper, with the exposure and the lens.</param>
internal sealed record ExifTags(
    bool IsBigEndian,
    IReadOnlyList<Tag> Main,
    IReadOnlyList<Tag> Photo,
    IReadOnlyList<Tag> Gps,
    IReadOnlyList<Tag> Interoperability
)
{
    /// <summary>What a JPEG's segment holds after its label.</summary>
    public const int MostJpegBytes = 65_527;

    private const TiffTag PhotoDirectory = (TiffTag)0x8769;
    private const TiffTag GpsDirectory = (TiffTag)0x8825;
    private const TiffTag InteroperabilityDirectory = (TiffTag)0xA005;
    private const TiffTag MakerNote = (TiffTag)0x927C;
    private const TiffTag PixelWidth = (TiffTag)0xA002;
    private const TiffTag PixelHeight = (TiffTag)0xA003;
    private const TiffTag SensorResolutionAcross = (TiffTag)0xA20E;
    private const TiffTag SensorResolutionDown = (TiffTag)0xA20F;
    private const TiffTag SubjectArea = (TiffTag)0x9214;
    private const TiffTag SubjectLocation = (TiffTag)0xA214;
    private const TiffTag Rating = (TiffTag)0x4746;
    private const TiffTag FirstOfWindows = (TiffTag)0x9C9B;
    private const TiffTag LastOfWindows = (TiffTag)0x9C9F;
    private const int LongestPlainValue = 256;

    public static ExifTags Empty { get; } = new(false, [], [], [], []);

    public bool IsEmpty => Main.Count + Photo.Count + Gps.Count == 0;

    public static ExifTags? Of(PictureMetadata metadata)
    {
        if (metadata.Exif is not { } block)
        {
            return null;
        }

        var reader = new TagReader(block);
        return Read(reader, reader.FirstDirectory);
    }

    public static ExifTags Read(TagReader reader, long directory)
    {
        static bool IsPointer(TiffTag id) => id is PhotoDirectory or GpsDirectory or InteroperabilityDirectory;
        // The types from IFD on are offsets or BigTIFF's, and mean nothing in another file.
        static List<Tag> Values(List<Tag> tags) => tags.FindAll(tag => !IsPointer(tag.Id) && tag.Type < TiffType.IFD);
        List<Tag> Follow(List<Tag> tags, TiffTag pointer) =>
            reader.Directory((long)(tags.Find(pointer)?.Number ?? 0), _ => true);

        var main = reader.Directory(directory, id => IsPointer(id) || DescribesShot(id));
        var photo = Follow(main, PhotoDirectory);
        return new(
            reader.IsBigEndian,
            Values(main),
            Values(photo),
            Values(Follow(main, GpsDirectory)),
            Values(Follow(photo, InteroperabilityDirectory))
        );
    }

    /// <summary>With the sizes of this picture, which is upright.</summary>
    public ExifTags Describing(Picture picture)
    {
        var metadata = picture.Metadata;
        var scale = metadata.Enlargement?.Scale ?? 1;
        var isTransposed = metadata.Orientation >= 5;
        Tag Updated(Tag tag) =>
            tag.Id switch
            {
                PixelWidth => Tag.Longs(tag.Id, picture.Width),
                PixelHeight => Tag.Longs(tag.Id, picture.Height),
                SensorResolutionAcross => Rescaled(tag, isTransposed ? SensorResolutionDown : tag.Id),
                SensorResolutionDown => Rescaled(tag, isTransposed ? SensorResolutionAcross : tag.Id),
                _ => tag,
            };
        Tag Rescaled(Tag tag, TiffTag id) => tag.Number is { } value ? Tag.Fraction(id, value * scale) : tag;
        bool IsStale(Tag tag) => metadata.HasMoved && tag.Id is SubjectArea or SubjectLocation;

        return this with
        {
            Main = [Tag.Shorts(TiffTag.ORIENTATION, 1), .. Tags.Of(metadata.Resolution?.InTagUnits()), .. Main],
            Photo = [.. Photo.Where(tag => !IsStale(tag)).Select(Updated)],
        };
    }

    /// <summary>For a JPEG, PNG or WebP. If it is too long for a JPEG, its bulkiest values go.</summary>
    public byte[] ToBlock()
    {
        var whole = Encode();
        if (whole.Length <= MostJpegBytes)
        {
            return whole;
        }

        var withoutNote = Where(tag => tag.Id != MakerNote).Encode();
        return withoutNote.Length <= MostJpegBytes
            ? withoutNote
            : Where(tag => tag.Id != MakerNote && tag.Value.Length <= LongestPlainValue).Encode();
    }

    /// <summary>Adds the directories to a file. A maker's note is kept only if it lies where it was read.</summary>
    /// <returns>The tags for the file's first directory.</returns>
    public List<Tag> AddTo(TagWriter writer, Tag? placedNote = null)
    {
        static List<Tag> Movable(IEnumerable<Tag> tags) =>
            [.. tags.Where(tag => tag.Id != MakerNote).Select(tag => tag with { Offset = null })];
        List<Tag> Pointer(TiffTag id, List<Tag> tags) =>
            tags.Count == 0 ? [] : [Tag.Longs(id, writer.AddDirectory(tags))];

        List<Tag> photo = [.. Movable(Photo), .. Pointer(InteroperabilityDirectory, Movable(Interoperability))];
        if (placedNote is not null)
        {
            photo.Add(placedNote);
        }

        return [.. Movable(Main), .. Pointer(PhotoDirectory, photo), .. Pointer(GpsDirectory, Movable(Gps))];
    }

    public ExifTags Where(Func<Tag, bool> isKept) =>
        new(
            IsBigEndian,
            [.. Main.Where(isKept)],
            [.. Photo.Where(isKept)],
            [.. Gps.Where(isKept)],
            [.. Interoperability.Where(isKept)]
        );

    private static bool DescribesShot(TiffTag id) =>
        id
            is TiffTag.IMAGEDESCRIPTION
                or TiffTag.DOCUMENTNAME
                or TiffTag.MAKE
                or TiffTag.MODEL
                or TiffTag.SOFTWARE
                or TiffTag.DATETIME
                or TiffTag.ARTIST
                or TiffTag.HOSTCOMPUTER
                or TiffTag.COPYRIGHT
                or Rating
                or (>= FirstOfWindows and <= LastOfWindows);

    private byte[] Encode()
    {
        var writer = new TagWriter(IsBigEndian);

        // Many makers' notes point into themselves by offsets from the start of the block, so a note must not move.
        var note = Photo.Find(MakerNote);
        var staysInPlace =
            note is { Type: TiffType.UNDEFINED or TiffType.BYTE, Offset: < MostJpegBytes }
            && note.Offset >= writer.Length;
        if (staysInPlace)
        {
            writer.Add(new byte[note!.Offset!.Value - writer.Length]);
            writer.Add(note.Value);
        }

        writer.AddPage(AddTo(writer, staysInPlace ? note : null));
        return writer.ToArray();
    }
}
