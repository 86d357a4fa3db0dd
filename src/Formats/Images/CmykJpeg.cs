using BitMiracle.LibJpeg.Classic;

namespace Pnp.Formats;

/// <summary>JPEG with four inks, which ImageSharp would turn into RGB. As Adobe writes it, and so everyone, 255 is no ink.</summary>
internal sealed class CmykJpeg : IImageCodec
{
    private const int Inks = 4;
    private const int ProfileMarker = 0xE2;
    private const int ProfilePiece = 65_519;

    public ImageFormat? Identify(ReadOnlySpan<byte> file) =>
        file.StartsWith<byte>([0xFF, 0xD8]) && JpegLayout.Of(file).Components == Inks ? ImageFormat.Jpeg : null;

    public (long Height, long Width) Size(byte[] file) =>
        Photograph.Header(file) is var header ? (header.Height, header.Width) : default;

    public Picture Read(byte[] file)
    {
        var (layout, header) = (JpegLayout.Of(file), Photograph.Header(file));
        using var stream = layout.IsComplete ? new MemoryStream(file) : throw ImageFile.Damaged();
        var jpeg = new jpeg_decompress_struct(new QuietErrors());
        jpeg.jpeg_stdio_src(stream);
        jpeg.jpeg_read_header(true);
        jpeg.Out_color_space =
            (jpeg.Image_height, jpeg.Image_width) == (header.Height, header.Width)
                ? J_COLOR_SPACE.JCS_CMYK
                : throw ImageFile.Damaged();
        jpeg.jpeg_start_decompress();
        byte[][] line = [new byte[header.Width * Inks]];
        var samples = new float[header.Height * line[0].Length];
        for (var row = 0; row < header.Height; row++)
        {
            _ = jpeg.jpeg_read_scanlines(line, 1) == 1 ? true : throw ImageFile.Damaged();
            Numbers.Decode<float>(line[0], NumberType.UInt8).CopyTo(samples, row * line[0].Length);
        }

        var exif = Exif.Of(header);
        return Picture
            .FromSamples(header.Height, header.Width, Inks, hasAlpha: false, samples, NumberType.UInt8)
            .Upright(exif.Orientation) with
        {
            Profile = header.Metadata.IccProfile?.ToByteArray(),
            CompressionNoise = layout.Noise,
            IsFromCamera = exif.IsFromCamera,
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
        jpeg.jpeg_set_quality(95, true);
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

        foreach (
            var line in Numbers
                .Encode((picture with { Alpha = null }).ToSamples(Levels.EightBit), NumberType.UInt8)
                .Chunk(picture.Raster.Width * Inks)
        )
        {
            jpeg.jpeg_write_scanlines([line], 1);
        }

        jpeg.jpeg_finish_compress();
        return stream.ToArray();
    }

    /// <summary>The library would print to standard output.</summary>
    private sealed class QuietErrors : jpeg_error_mgr
    {
        public override void output_message() { }
    }
}
