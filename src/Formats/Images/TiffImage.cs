using BitMiracle.LibTiff.Classic;

namespace Pnp.Formats;

/// <summary>TIFF, through libtiff: what its tags mean. <see cref="TiffSamples"/> unpacks the numbers.</summary>
internal sealed class TiffImage : IImageCodec
{
    static TiffImage() => Tiff.SetErrorHandler(new QuietErrors());

    public ImageFormat? Identify(ReadOnlySpan<byte> file) => TagReader.Matches(file) ? ImageFormat.Tiff : null;

    public (long Height, long Width) Size(byte[] file)
    {
        var page = TiffPages.Of(file).Images[0];
        return (page.Height, page.Width);
    }

    public int Planes(byte[] file) => TiffPages.Of(file).Planes;

    public int MostChannels(byte[] file)
    {
        using var tiff = Open(file, TiffPages.Of(file).Images[0]);
        return (Photometric)tiff.Number(TiffTag.PHOTOMETRIC, (int)Photometric.MINISBLACK) switch
        {
            Photometric.MINISBLACK or Photometric.MINISWHITE => 1,
            Photometric.SEPARATED => 4,
            _ => 3,
        };
    }

    public Picture Read(byte[] file)
    {
        var pages = TiffPages.Of(file);
        using var tiff = Open(file, pages.Images[0]);
        var layout = Layout.Of(tiff);
        var sampled = pages.Images[0].SampledChannels;
        var colours = ColoursOf(layout, sampled);
        var (samples, type) = ReadPages(tiff, pages, layout, file.Length);
        Select(tiff, pages.Images[0]);

        var rows = (int)pages.Images[0].Height * pages.Planes;
        var width = (int)pages.Images[0].Width;
        var hasAlpha = layout.Samples / sampled > colours;
        var isInverted = layout.Photometric is Photometric.MINISWHITE or Photometric.SEPARATED;
        var hasKnownWhite = type < NumberType.Float16 && (isInverted || layout.Bits % 8 != 0);
        double? white = hasKnownWhite ? Math.Pow(2, layout.Bits) - 1 : null;
        var hasPalette = layout.Photometric == Photometric.PALETTE && !hasAlpha;
        var picture = hasPalette
            ? FromPalette(tiff, rows, width, samples)
            : Picture.FromSamples(rows, width, colours, hasAlpha, samples, type, white);
        if (isInverted)
        {
            picture = Inverted(picture);
        }

        var extras = tiff.GetField(TiffTag.EXTRASAMPLES)?[1].ToShortArray() ?? [];
        var isInterleaved = (PlanarConfig)tiff.Number(TiffTag.PLANARCONFIG) != PlanarConfig.SEPARATE;
        var keepsLayout = !hasPalette && layout.Bits >= 8;
        picture = picture with
        {
            Levels = layout.Bits < 8 ? Levels.EightBit : picture.Levels,
            Profile = tiff.GetField(TiffTag.ICCPROFILE)?[1].ToByteArray(),
            IsPremultiplied = hasAlpha && extras is [(short)ExtraSample.ASSOCALPHA],
            IsFromCamera = Exif.NamesCamera(tiff.Text(TiffTag.MAKE), tiff.Text(TiffTag.MODEL)),
            Metadata = TiffMetadata.Read(file, pages, picture.SamplesPerPixel, keepsLayout) with
            {
                SampledChannels = sampled > 1 ? new(sampled, isInterleaved) : null,
            },
        };
        return picture.Upright(tiff.Number(TiffTag.ORIENTATION, 1));
    }

    public byte[] Write(Picture picture, ImageFormat format) =>
        TiffWriter.Write(picture.Channels == Raster.CmykChannels ? Inverted(picture) : picture);

    private static Tiff Open(byte[] file, TiffPage page)
    {
        var tiff = Tiff.ClientOpen("image", "r", new MemoryStream(file, writable: false), new TiffStream())
            ?? throw ImageFile.Damaged();
        Select(tiff, page);
        return tiff;
    }

    /// <summary>The limits were held against the size that we read, so libtiff must have read the same.</summary>
    private static void Select(Tiff tiff, TiffPage page)
    {
        var isSound =
            tiff.SetSubDirectory(page.Offset)
            && tiff.Number(TiffTag.IMAGELENGTH) == page.Height
            && tiff.Number(TiffTag.IMAGEWIDTH) == page.Width
            && (page.SampledChannels == 1 || tiff.Number(TiffTag.SAMPLESPERPIXEL) == page.SampledChannels);
        if (!isSound)
        {
            throw ImageFile.Damaged();
        }

        if (IsJpegOfColour(tiff))
        {
            tiff.SetField(TiffTag.JPEGCOLORMODE, JpegColorMode.RGB);
        }
    }

    private static bool IsJpegOfColour(Tiff tiff) =>
        (Photometric)tiff.Number(TiffTag.PHOTOMETRIC) == Photometric.YCBCR
        && (Compression)tiff.Number(TiffTag.COMPRESSION) == Compression.JPEG;

    private static int ColoursOf(Layout layout, int sampledChannels)
    {
        var colours = layout.Photometric switch
        {
            Photometric.MINISBLACK or Photometric.MINISWHITE or Photometric.PALETTE => 1,
            Photometric.RGB => 3,
            Photometric.SEPARATED => Raster.CmykChannels,
            _ => throw new InputException(
                $"The TIFF's colours are {layout.Photometric}, which pnp does not read. Export it as grey, RGB or CMYK."
            ),
        };
        if (layout.Samples < colours)
        {
            throw ImageFile.Damaged();
        }

        if (layout.Samples / sampledChannels > colours + 1)
        {
            throw new InputException(
                $"The TIFF has {layout.Samples} channels, which is more than its colours and alpha. "
                    + "Export it without the others, or as a stack of grey channels."
            );
        }

        return colours;
    }

    /// <summary>The planes one after another.</summary>
    private static (float[] Samples, NumberType Type) ReadPages(
        Tiff tiff,
        TiffPages pages,
        Layout layout,
        int fileLength
    )
    {
        if (pages.Planes == 1)
        {
            return TiffSamples.Read(tiff, fileLength);
        }

        var sampled = pages.Images[0].SampledChannels;
        List<float[]> read = [];
        var type = NumberType.UInt8;
        foreach (var page in pages.Images)
        {
            Select(tiff, page);
            if (Layout.Of(tiff) != layout)
            {
                throw TiffPages.Unlike("in their colours or their number type");
            }

            var stored = TiffSamples.Read(tiff, fileLength);
            type = stored.Type;
            read.Add(Numbers.Gather(stored.Samples, 0, [sampled, stored.Samples.Length / sampled], [1, sampled]));
        }

        return (
            PictureStacks.Join([.. read.Select(samples => new Raster(1, samples.Length, 1, samples))]).Pixels,
            type
        );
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

    /// <summary>What the pages of a stack must share, beside their size.</summary>
    /// <param name="Palette">The hash of its colour table, if it has one.</param>
    private sealed record Layout(Photometric Photometric, int Samples, int Bits, int Format, string? Palette)
    {
        public static Layout Of(Tiff tiff)
        {
            var stated = (Photometric)tiff.Number(TiffTag.PHOTOMETRIC, (int)Photometric.MINISBLACK);
            var palette = stated == Photometric.PALETTE ? tiff.GetField(TiffTag.COLORMAP) : null;
            return new(
                IsJpegOfColour(tiff) ? Photometric.RGB : stated,
                tiff.Number(TiffTag.SAMPLESPERPIXEL),
                tiff.Number(TiffTag.BITSPERSAMPLE),
                tiff.Number(TiffTag.SAMPLEFORMAT),
                palette is null
                    ? null
                    : ContentHash.OfJson(Array.ConvertAll(palette, channel => channel.ToShortArray()))
            );
        }
    }

    /// <summary>The library would print to the console. Its calls also say when they fail.</summary>
    private sealed class QuietErrors : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }
}
