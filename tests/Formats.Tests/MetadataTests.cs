using System.Text;
using BitMiracle.LibTiff.Classic;
using static Pnp.Formats.Tests.Fixture;

namespace Pnp.Formats.Tests;

public sealed class MetadataTests
{
    public static TheoryData<string> Extensions => [".png", ".jpg", ".tif", ".bmp", ".webp", ".fits"];

    [Theory]
    [MemberData(nameof(Extensions))]
    public void Every_format_holds_a_microscopes_pixel_size_and_invents_none(string extension)
    {
        var plain = new Picture(Samples.Photo(8, 8));
        var measured = plain with { Metadata = new() { Resolution = new(8, 4, "micron") } };

        var read = Copy(measured, extension).Metadata.Resolution!.In("um")!;

        Assert.Equal(8, read.Across, 1e-6);
        Assert.Equal(4, read.Down, 1e-6);
        Assert.Null(Copy(plain, extension).Metadata.Resolution);
    }

    [Theory]
    [MemberData(nameof(Extensions))]
    public void Stripping_leaves_no_EXIF(string extension)
    {
        var photo = ImageFile.Read(Bytes("exif.jpg"));

        var file = ImageFile.Write(photo.Stripped(), ImageFile.FormatOf(extension)!.Value);

        Assert.NotNull(photo.Metadata.Exif);
        Assert.Null(ImageFile.Read(file).Metadata.Exif);
        Assert.DoesNotMatch("(?i)Canon|exif", Encoding.Latin1.GetString(file));
    }

    [Fact]
    public void The_inputs_thumbnail_is_left_behind()
    {
        var exif = new TagWriter(isBigEndian: false);
        exif.AddPage([Tag.Of(TiffTag.MAKE, "Canon")]);
        exif.AddPage([Tag.Longs(TiffTag.JPEGIFOFFSET, exif.Add("thumbnail"u8))]);
        var plain = ImageFile.Write(new(Samples.Photo(8, 8)), ImageFormat.Jpeg);

        var file = ImageFile.Write(ImageFile.Read(JpegSegments.With(plain, null, exif.ToArray())), ImageFormat.Jpeg);

        Assert.Contains("Canon", Encoding.Latin1.GetString(file));
        Assert.DoesNotContain("thumbnail", Encoding.Latin1.GetString(file));
    }

    [Theory]
    [InlineData("imagej.tif")]
    [InlineData("cube.fits")]
    public void A_stack_is_sized_from_its_header_and_never_loses_planes_in_silence(string name)
    {
        var file = Bytes(name);
        var stack = ImageFile.ReadStack(file, (height, width, planes) =>
            Assert.Equal((12, 16, 6), (height, width, planes))
        );

        AssertRefused("stack of images (6 planes)", () => ImageFile.Read(file));
        AssertRefused("Write .tif, .fits or .npy", () => ImageFile.Write(stack, ImageFormat.Png));
        Assert.Equal([2, 3, 12, 16], Npy.Open(ImageFile.Write(stack, ImageFormat.Npy)).Shape);
        Assert.All([0.5, 0.8], share =>
            AssertRefused("truncated or damaged", () => ImageFile.ReadStack(file[..(int)(file.Length * share)]))
        );
    }

    [Fact]
    public void The_pixel_limit_counts_every_plane()
    {
        var tiff = new TagWriter(isBigEndian: false);
        for (var page = 0; page < 5; page++)
        {
            tiff.AddPage([Tag.Longs(TiffTag.IMAGEWIDTH, 4000), Tag.Longs(TiffTag.IMAGELENGTH, 4000)]);
        }

        AssertRefused("each of 5 planes is over the limit", () => ImageFile.ReadStack(tiff.ToArray()));
    }

    [Fact]
    public void Pages_of_rival_sizes_are_no_stack()
    {
        var tiff = new TagWriter(isBigEndian: false);
        tiff.AddPage([Tag.Longs(TiffTag.IMAGEWIDTH, 40), Tag.Longs(TiffTag.IMAGELENGTH, 30)]);
        tiff.AddPage([Tag.Longs(TiffTag.IMAGEWIDTH, 30), Tag.Longs(TiffTag.IMAGELENGTH, 30)]);

        AssertRefused("40×30 and 30×30", () => ImageFile.ReadStack(tiff.ToArray()));
    }

    private static Picture Copy(Picture picture, string extension) =>
        ImageFile.Read(ImageFile.Write(picture, ImageFile.FormatOf(extension)!.Value));
}
