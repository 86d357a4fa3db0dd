using BitMiracle.LibTiff.Classic;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Formats.Webp;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;

namespace Pnp.Formats.Tests;

public sealed class CameraTests
{
    private const int Side = 8;

    [Theory]
    [InlineData("Canon", "EOS 5D", true)]
    [InlineData("Canon", null, true)]
    [InlineData(null, "EOS 5D", true)]
    [InlineData("   ", "", false)]
    [InlineData(null, null, false)]
    public void A_make_or_a_model_names_a_camera(string? make, string? model, bool expected)
    {
        byte[][] files =
        [
            Encode("jpeg", ExifOf(make, model)),
            Encode("png", ExifOf(make, model)),
            Encode("webp", ExifOf(make, model)),
            TiffOf(make, model),
        ];

        Assert.All(files, file => Assert.Equal(expected, ImageFile.Read(file).IsFromCamera));
    }

    [Fact]
    public void The_sample_camera_JPEG_is_close_to_its_pixels()
    {
        var photo = Samples.Photo(24, 32);

        var read = ImageFile.Read(Samples.CameraJpeg(photo));

        Assert.True(read.IsFromCamera);
        Assert.InRange(Samples.LargestDifference(photo, read.Raster), 0, 0.03);
        Assert.False(ImageFile.Read(ImageFile.Write(new(photo), ImageFormat.Jpeg)).IsFromCamera);
    }

    [Theory]
    [InlineData("jpeg")]
    [InlineData("png")]
    [InlineData("webp")]
    public void Damaged_EXIF_leaves_the_picture_readable(string format)
    {
        var file = Encode(format, ExifOf("Canon", "EOS 5D"));
        var start = file.AsSpan().IndexOf("II*\0"u8);
        var end = file.AsSpan().IndexOf("EOS 5D"u8);
        Assert.InRange(start, 1, end);

        for (var at = start; at < end; at++)
        {
            foreach (var value in (byte[])[0, 1, 2, 5, 12, 16, 0x7F, 0xFF])
            {
                byte[] damaged = [.. file];
                damaged[at] = value;

                Assert.Equal(Side, ImageFile.Read(damaged).Height);
            }
        }
    }

    private static ExifProfile ExifOf(string? make, string? model)
    {
        var exif = new ExifProfile();
        exif.SetValue(ExifTag.Orientation, (ushort)1);
        exif.SetValue(ExifTag.XResolution, new Rational(72));
        if (make is not null)
        {
            exif.SetValue(ExifTag.Make, make);
        }

        if (model is not null)
        {
            exif.SetValue(ExifTag.Model, model);
        }

        return exif;
    }

    private static byte[] Encode(string format, ExifProfile exif)
    {
        IImageEncoder encoder = format switch
        {
            "jpeg" => new JpegEncoder(),
            "png" => new PngEncoder(),
            _ => new WebpEncoder(),
        };
        using var image = Image.Load(Samples.Png(Side, Side));
        image.Metadata.ExifProfile = exif;
        using var file = new MemoryStream();
        image.Save(file, encoder);
        return file.ToArray();
    }

    private static byte[] TiffOf(string? make, string? model)
    {
        using var file = new MemoryStream();
        using (var tiff = Tiff.ClientOpen("image", "w", file, new TiffStream()))
        {
            tiff.SetField(TiffTag.IMAGELENGTH, 1);
            tiff.SetField(TiffTag.IMAGEWIDTH, Side);
            tiff.SetField(TiffTag.BITSPERSAMPLE, 8);
            tiff.SetField(TiffTag.PHOTOMETRIC, Photometric.MINISBLACK);
            tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
            if (make is not null)
            {
                tiff.SetField(TiffTag.MAKE, make);
            }

            if (model is not null)
            {
                tiff.SetField(TiffTag.MODEL, model);
            }

            tiff.WriteScanline(new byte[Side], 0);
        }

        return file.ToArray();
    }
}
