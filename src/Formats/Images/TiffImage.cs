using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>TIFF, through libtiff: what its tags mean. <see cref="TiffSamples"/> unpacks the numbers.</summary>
internal sealed class TiffImage : IImageCodec
{
    private const int MostPages = 64;
    private const int RowsPerStrip = 64;

    static TiffImage() => Tiff.SetErrorHandler(new QuietErrors());

    public ImageFormat? Identify(ReadOnlySpan<byte> file) =>
        file is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..]
            ? ImageFormat.Tiff
            : null;

    public (long Height, long Width) Size(byte[] file)
    {
        using var tiff = Open(file);
        return ((uint)tiff.Number(TiffTag.IMAGELENGTH), (uint)tiff.Number(TiffTag.IMAGEWIDTH));
    }

    public int MostChannels(byte[] file)
    {
        using var tiff = Open(file);
        return (Photometric)tiff.Number(TiffTag.PHOTOMETRIC, (int)Photometric.MINISBLACK) switch
        {
            Photometric.MINISBLACK or Photometric.MINISWHITE when tiff.Number(TiffTag.SAMPLESPERPIXEL) < 3 => 1,
            Photometric.SEPARATED => 4,
            _ => 3,
        };
    }

    public Picture Read(byte[] file)
    {
        using var tiff = Open(file);
        var height = tiff.Number(TiffTag.IMAGELENGTH);
        var width = tiff.Number(TiffTag.IMAGEWIDTH);
        var perPixel = tiff.Number(TiffTag.SAMPLESPERPIXEL);
        var bits = tiff.Number(TiffTag.BITSPERSAMPLE);
        var photometric = (Photometric)tiff.Number(TiffTag.PHOTOMETRIC, (int)Photometric.MINISBLACK);
        if (photometric == Photometric.YCBCR && (Compression)tiff.Number(TiffTag.COMPRESSION) == Compression.JPEG)
        {
            tiff.SetField(TiffTag.JPEGCOLORMODE, JpegColorMode.RGB);
            photometric = Photometric.RGB;
        }

        var colours = photometric switch
        {
            Photometric.MINISBLACK or Photometric.MINISWHITE or Photometric.PALETTE => 1,
            Photometric.RGB => 3,
            Photometric.SEPARATED => Raster.CmykChannels,
            _ => throw new InputException(
                $"The TIFF's colours are {photometric}, which pnp does not read. Export it as grey, RGB or CMYK."
            ),
        };
        var extras = tiff.GetField(TiffTag.EXTRASAMPLES)?[1].ToShortArray() ?? [];
        if (perPixel < colours)
        {
            throw ImageFile.Damaged();
        }

        if (perPixel > colours + 1)
        {
            throw ImageFile.Stack($"{perPixel} channels");
        }

        var hasAlpha = perPixel > colours;

        var (samples, type) = TiffSamples.Read(tiff, file.Length);
        var isInverted = photometric is Photometric.MINISWHITE or Photometric.SEPARATED;
        var hasKnownWhite = type < NumberType.Float16 && (isInverted || bits % 8 != 0);
        double? white = hasKnownWhite ? Math.Pow(2, bits) - 1 : null;
        var picture =
            photometric == Photometric.PALETTE && !hasAlpha
                ? FromPalette(tiff, height, width, samples)
                : Picture.FromSamples(height, width, colours, hasAlpha, samples, type, white);
        if (isInverted)
        {
            picture = Inverted(picture);
        }

        picture = picture.Upright(tiff.Number(TiffTag.ORIENTATION, 1)) with
        {
            Profile = tiff.GetField(TiffTag.ICCPROFILE)?[1].ToByteArray(),
            IsPremultiplied = hasAlpha && extras is [(short)ExtraSample.ASSOCALPHA],
            IsFromCamera = Exif.NamesCamera(tiff.Text(TiffTag.MAKE), tiff.Text(TiffTag.MODEL)),
        };
        CheckSingle(tiff);
        return bits < 8 ? picture with { Levels = Levels.EightBit } : picture;
    }

    public byte[] Write(Picture picture, ImageFormat format)
    {
        var (height, width, colours, _) = picture.Raster;
        var type = picture.Levels.Type == NumberType.Float16 ? NumberType.Float32 : picture.Levels.Type;
        var stored = colours == Raster.CmykChannels ? Inverted(picture) : picture;
        var bytes = Numbers.Encode(stored.ToSamples(picture.Levels), type);
        using var stream = new MemoryStream();
        using (var tiff = Tiff.ClientOpen("image", "w", stream, new TiffStream()))
        {
            tiff.SetField(TiffTag.IMAGELENGTH, height);
            tiff.SetField(TiffTag.IMAGEWIDTH, width);
            tiff.SetField(TiffTag.SAMPLESPERPIXEL, picture.SamplesPerPixel);
            tiff.SetField(TiffTag.BITSPERSAMPLE, 8 * type.Size());
            tiff.SetField(TiffTag.SAMPLEFORMAT, TiffSamples.FormatOf(type));
            tiff.SetField(
                TiffTag.PHOTOMETRIC,
                colours switch
                {
                    1 => Photometric.MINISBLACK,
                    3 => Photometric.RGB,
                    _ => Photometric.SEPARATED,
                }
            );
            tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
            tiff.SetField(TiffTag.COMPRESSION, Compression.ADOBE_DEFLATE);
            tiff.SetField(TiffTag.ROWSPERSTRIP, Math.Min(height, RowsPerStrip));
            if (picture.Alpha is not null)
            {
                var kind = picture.IsPremultiplied ? ExtraSample.ASSOCALPHA : ExtraSample.UNASSALPHA;
                tiff.SetField(TiffTag.EXTRASAMPLES, 1, new[] { (short)kind });
            }

            if (picture.Profile is { } profile)
            {
                tiff.SetField(TiffTag.ICCPROFILE, profile.Length, profile);
            }

            for (var row = 0; row < height; row++)
            {
                var isWritten = tiff.WriteScanline(bytes, row * (bytes.Length / height), row, 0);
                if (!isWritten)
                {
                    throw new IOException("The TIFF could not be encoded.");
                }
            }
        }

        return stream.ToArray();
    }

    private static Tiff Open(byte[] file)
    {
        TiffDirectories.CheckBounds(file, MostPages + 1);
        return Tiff.ClientOpen("image", "r", new MemoryStream(file, writable: false), new TiffStream())
            ?? throw ImageFile.Damaged();
    }

    /// <summary>Thumbnails and the levels of a pyramid are no further images.</summary>
    private static void CheckSingle(Tiff tiff)
    {
        var height = tiff.Number(TiffTag.IMAGELENGTH);
        var width = tiff.Number(TiffTag.IMAGEWIDTH);
        for (var page = 1; page < MostPages && tiff.ReadDirectory(); page++)
        {
            var isPreview = ((FileType)tiff.Number(TiffTag.SUBFILETYPE) & (FileType.REDUCEDIMAGE | FileType.MASK)) != 0;
            var isLarger = tiff.Number(TiffTag.IMAGELENGTH) > height && tiff.Number(TiffTag.IMAGEWIDTH) > width;
            if (!isPreview || isLarger)
            {
                throw ImageFile.Stack("a TIFF with several pages");
            }
        }
    }

    private static Picture Inverted(Picture picture) =>
        picture with
        {
            Raster = picture.Raster with { Pixels = Array.ConvertAll(picture.Raster.Pixels, value => 1 - value) },
        };

    private static Picture FromPalette(Tiff tiff, int height, int width, float[] indices)
    {
        var palette = Array.ConvertAll(tiff.GetField(TiffTag.COLORMAP), channel => channel.ToShortArray());
        var colours = palette[0].SequenceEqual(palette[1]) && palette[0].SequenceEqual(palette[2]) ? 1 : 3;
        var samples = new float[indices.Length * colours];
        for (var at = 0; at < samples.Length; at++)
        {
            samples[at] = (ushort)palette[at % colours][(int)indices[at / colours]] >> 8;
        }

        return Picture.FromSamples(height, width, colours, hasAlpha: false, samples, NumberType.UInt8);
    }

    /// <summary>The library would print to the console. Its calls also say when they fail.</summary>
    private sealed class QuietErrors : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }
}
