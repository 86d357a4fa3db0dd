using BitMiracle.LibJpeg.Classic;

namespace Pnp.Formats;

/// <summary>
/// JPEG with four inks, which ImageSharp would turn into RGB. As Adobe writes it, and so everyone, 255 is no ink.
/// </summary>
internal sealed class CmykJpeg : IImageCodec
{
    private const int Inks = Raster.CmykChannels;
    private const int ProfileMarker = 0xE2;
    private const int ProfilePiece = 65_519;

    public ImageFormat? Identify(ReadOnlySpan<byte> file) =>
        file.StartsWith<byte>([0xFF, 0xD8]) && JpegLayout.Of(file).Components == Inks ? ImageFormat.Jpeg : null;

    public (long Height, long Width) Size(byte[] file)
    {
        var header = Photograph.Header(file);
        return (header.Height, header.Width);
    }

    public int MostChannels(byte[] file) => 4;

    public Picture Read(byte[] file)
    {
        var layout = JpegLayout.Of(file);
        var header = Photograph.Header(file);
        if (!layout.IsComplete)
        {
            throw ImageFile.Damaged();
        }

        using var stream = new MemoryStream(file);
        var jpeg = new jpeg_decompress_struct(new QuietErrors());
        jpeg.jpeg_stdio_src(stream);
        jpeg.jpeg_read_header(true);
        if (jpeg.Image_height != header.Height || jpeg.Image_width != header.Width)
        {
            throw ImageFile.Damaged();
        }

        jpeg.Out_color_space = J_COLOR_SPACE.JCS_CMYK;
        jpeg.jpeg_start_decompress();
        byte[][] line = [new byte[header.Width * Inks]];
        var samples = new float[header.Height * line[0].Length];
        for (var row = 0; row < header.Height; row++)
        {
            var linesRead = jpeg.jpeg_read_scanlines(line, 1);
            if (linesRead != 1)
            {
                throw ImageFile.Damaged();
            }

            Numbers.Decode<float>(line[0], NumberType.UInt8).CopyTo(samples, row * line[0].Length);
        }

        var exif = Exif.Of(header);
        var picture = Picture.FromSamples(
            header.Height,
            header.Width,
            Inks,
            hasAlpha: false,
            samples,
            NumberType.UInt8
        );
        return picture.Upright(exif.Orientation) with
        {
            Profile = header.Metadata.IccProfile?.ToByteArray(),
            CompressionNoise = layout.Noise,
            IsFromCamera = exif.IsFromCamera,
            Metadata = PhotographMetadata.Read(file, ImageFormat.Jpeg).Upright(exif.Orientation),
        };
    }

    public byte[] Write(Picture picture, ImageFormat format)
    {
        using var stream = new MemoryStream();
        var jpeg = new jpeg_compress_struct(new QuietErrors())
        {
            Image_height = picture.Raster.Height,
            Image_width = picture.Raster.Width,
            Input_components = Inks,
            In_color_space = J_COLOR_SPACE.JCS_CMYK,
        };
        jpeg.jpeg_set_defaults();
        jpeg.jpeg_set_quality(PhotographWriter.JpegQuality, true);
        jpeg.jpeg_stdio_dest(stream);
        jpeg.jpeg_start_compress(true);
        var pieces = (picture.Profile ?? []).Chunk(ProfilePiece).ToList();
        foreach (var (index, piece) in pieces.Index())
        {
            jpeg.jpeg_write_marker(
                ProfileMarker,
                [.. "ICC_PROFILE\0"u8, (byte)(index + 1), (byte)pieces.Count, .. piece]
            );
        }

        var samples = (picture with { Alpha = null }).ToSamples(Levels.EightBit);
        foreach (var line in Numbers.Encode(samples, NumberType.UInt8).Chunk(picture.Width * Inks))
        {
            jpeg.jpeg_write_scanlines([line], 1);
        }

        jpeg.jpeg_finish_compress();
        return PhotographMetadata.Write(stream.ToArray(), picture, format);
    }

    /// <summary>The library would print to standard output.</summary>
    private sealed class QuietErrors : jpeg_error_mgr
    {
        public override void output_message() { }
    }
}
