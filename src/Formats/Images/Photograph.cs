using System.Buffers.Binary;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats;
using SixLabors.ImageSharp.Formats.Bmp;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Formats.Webp;
using SixLabors.ImageSharp.PixelFormats;

namespace Pnp.Formats;

/// <summary>PNG, JPEG, BMP and WebP.</summary>
internal sealed class Photograph : IImageCodec
{
    private const int ShortestHeader = 16;
    private const int LongestWebpSide = 16_383;

    // Only these decoders are registered: ImageSharp 2's TIFF decoder has open advisories.
    private static readonly Configuration Codecs = new(
        new PngConfigurationModule(),
        new JpegConfigurationModule(),
        new BmpConfigurationModule(),
        new WebpConfigurationModule()
    )
    {
        MaxDegreeOfParallelism = 1,
    };

    public static IImageInfo Header(byte[] file) => Image.Identify(Codecs, file, out _);

    public ImageFormat? Identify(ReadOnlySpan<byte> file) =>
        (file.Length < ShortestHeader ? null : Image.DetectFormat(Codecs, file)) switch
        {
            PngFormat => ImageFormat.Png,
            JpegFormat => ImageFormat.Jpeg,
            BmpFormat => ImageFormat.Bmp,
            WebpFormat => ImageFormat.Webp,
            _ => null,
        };

    public (long Height, long Width) Size(byte[] file)
    {
        var isAnimated = Identify(file) switch
        {
            ImageFormat.Png => PngChunks.Named(file, "acTL") is [var control]
                && BinaryPrimitives.ReadUInt32BigEndian(control.AsSpan(8)) > 1,
            ImageFormat.Webp when !WebpChunks.AreWhole(file) => throw ImageFile.Damaged(),
            ImageFormat.Webp => file.AsSpan(12).StartsWith("VP8X"u8) && (file[20] & 2) != 0,
            _ => false,
        };
        var header = isAnimated ? throw ImageFile.Stack("an animation") : Header(file);
        return (header.Height, header.Width);
    }

    public Picture Read(byte[] file)
    {
        var (format, header) = (Identify(file), Header(file));
        var jpeg = format == ImageFormat.Jpeg ? JpegLayout.Of(file) : null;
        // The decoders fill the missing part of a truncated file in silence.
        var isComplete = jpeg?.IsComplete
            ?? format switch
            {
                ImageFormat.Png => PngChunks.IsComplete(file, header.Height, header.Width),
                ImageFormat.Bmp => BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan(2)) <= file.Length,
                _ => WebpChunks.AreWhole(file),
            };
        using var image = isComplete ? Image.Load<Rgba64>(Codecs, file) : throw ImageFile.Damaged();
        var png = format == ImageFormat.Png ? header.Metadata.GetPngMetadata() : null;
        var mayBeGrey =
            png?.ColorType is PngColorType.Grayscale or PngColorType.GrayscaleWithAlpha or PngColorType.Palette
            || header.PixelType.BitsPerPixel <= 8;
        var colours = mayBeGrey && !Any(image, pixel => pixel.R != pixel.G || pixel.R != pixel.B) ? 1 : 3;
        var hasAlpha =
            png?.ColorType is PngColorType.GrayscaleWithAlpha or PngColorType.RgbWithAlpha
            || Any(image, pixel => pixel.A != ushort.MaxValue);
        var type = png?.BitDepth == PngBitDepth.Bit16 ? NumberType.UInt16 : NumberType.UInt8;
        var exif = Exif.Of(image);
        return Picture
            .FromSamples(image.Height, image.Width, colours, hasAlpha, Samples(image, colours, hasAlpha, type), type)
            .Upright(exif.Orientation) with
        {
            Profile = png is null ? image.Metadata.IccProfile?.ToByteArray() : PngChunks.Profile(file),
            PngChunks = png is null ? [] : PngChunks.Named(file, "gAMA", "cHRM", "sRGB", "cICP"),
            CompressionNoise = jpeg?.Noise ?? 0,
            IsFromCamera = exif.IsFromCamera,
        };
    }

    public byte[] Write(Picture picture, ImageFormat format)
    {
        picture = picture.AsPlainColour();
        var (height, width, channels, _) = picture.Raster;
        if (
            Math.Max(height, width)
            > format switch
            {
                ImageFormat.Webp => LongestWebpSide,
                ImageFormat.Jpeg => ushort.MaxValue - 1,
                _ => int.MaxValue,
            }
        )
        {
            throw new InputException(
                $"{width}×{height} pixels is too long a side for {ImageFile.ExtensionOf(format)}. Write PNG or TIFF."
            );
        }

        var levels =
            format != ImageFormat.Png || picture.Levels.Type == NumberType.UInt8 ? Levels.EightBit
            : picture.Levels.Type == NumberType.UInt16 ? picture.Levels
            : Levels.SixteenBit;
        var (samples, largest, perPixel) = (
            picture.ToSamples(levels),
            (float)levels.Largest,
            channels + (picture.Alpha is null ? 0 : 1)
        );
        ushort Level(int at) =>
            (ushort)(MathF.Round(Math.Clamp(samples[at], 0, largest)) * (ushort.MaxValue / largest));

        var pixels = new Rgba64[height * width];
        for (int at = 0, first = 0; at < pixels.Length; at++, first += perPixel)
        {
            pixels[at] = new(
                Level(first),
                Level(first + (channels / 2)),
                Level(first + channels - 1),
                picture.Alpha is null ? ushort.MaxValue : Level(first + channels)
            );
        }

        using var image = Image.WrapMemory<Rgba64>(Codecs, pixels, width, height);
        image.Metadata.IccProfile =
            picture.Profile is not null && format == ImageFormat.Jpeg ? new(picture.Profile) : null;
        using var file = new MemoryStream();
        // Only from this pixel type does the encoder write an exact palette of greys.
        using Image? grey = format == ImageFormat.Bmp && perPixel == 1 ? image.CloneAs<L8>() : null;
        (grey ?? image).Save(
            file,
            Encoder(
                format,
                isGrey: channels == 1,
                hasAlpha: picture.Alpha is not null,
                levels.Type == NumberType.UInt16
            )
        );
        return (format, picture.Profile) switch
        {
            (ImageFormat.Png, var profile) => PngChunks.Insert(
                file.ToArray(),
                profile is null ? picture.PngChunks : [.. picture.PngChunks, PngChunks.OfProfile(profile)]
            ),
            // WebP has no grey, and a grey profile would be wrong for its three channels.
            (ImageFormat.Webp, { } profile) when channels == 3 => WebpChunks.WithProfile(
                file.ToArray(),
                profile,
                height,
                width,
                picture.Alpha is not null
            ),
            _ => file.ToArray(),
        };
    }

    private static IImageEncoder Encoder(ImageFormat format, bool isGrey, bool hasAlpha, bool sixteenBit) =>
        format switch
        {
            ImageFormat.Jpeg => new JpegEncoder
            {
                Quality = 95,
                ColorType = isGrey ? JpegColorType.Luminance : JpegColorType.YCbCrRatio444,
            },
            ImageFormat.Bmp when isGrey && !hasAlpha => new BmpEncoder { BitsPerPixel = BmpBitsPerPixel.Pixel8 },
            ImageFormat.Bmp => new BmpEncoder
            {
                BitsPerPixel = hasAlpha ? BmpBitsPerPixel.Pixel32 : BmpBitsPerPixel.Pixel24,
                SupportTransparency = hasAlpha,
            },
            ImageFormat.Webp => new WebpEncoder
            {
                FileFormat = WebpFileFormatType.Lossless,
                TransparentColorMode = WebpTransparentColorMode.Preserve,
            },
            _ => new PngEncoder
            {
                BitDepth = sixteenBit ? PngBitDepth.Bit16 : PngBitDepth.Bit8,
                ColorType = isGrey
                    ? (hasAlpha ? PngColorType.GrayscaleWithAlpha : PngColorType.Grayscale)
                    : (hasAlpha ? PngColorType.RgbWithAlpha : PngColorType.Rgb),
            },
        };

    private static bool Any(Image<Rgba64> image, Func<Rgba64, bool> test)
    {
        var found = false;
        image.ProcessPixelRows(rows =>
        {
            for (var row = 0; row < rows.Height && !found; row++)
            {
                foreach (var pixel in rows.GetRowSpan(row))
                {
                    found |= test(pixel);
                }
            }
        });
        return found;
    }

    private static float[] Samples(Image<Rgba64> image, int colours, bool hasAlpha, NumberType type)
    {
        var (perPixel, shift) = (colours + (hasAlpha ? 1 : 0), type == NumberType.UInt8 ? 8 : 0);
        var samples = new float[image.Height * image.Width * perPixel];
        image.ProcessPixelRows(rows =>
        {
            for (int row = 0, at = 0; row < rows.Height; row++)
            {
                foreach (var pixel in rows.GetRowSpan(row))
                {
                    ReadOnlySpan<int> levels = [pixel.R, pixel.G, pixel.B];
                    for (var channel = 0; channel < perPixel; channel++)
                    {
                        samples[at++] = (channel < colours ? levels[channel] : pixel.A) >> shift;
                    }
                }
            }
        });
        return samples;
    }
}
