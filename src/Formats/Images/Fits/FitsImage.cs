namespace Pnp.Formats;

/// <summary>The first image of a FITS file. Rows stay in the file's order, as they do in astropy's arrays.</summary>
internal sealed class FitsImage : IImageCodec
{
    public ImageFormat? Identify(ReadOnlySpan<byte> file) => file.StartsWith("SIMPLE  ="u8) ? ImageFormat.Fits : null;

    public (long Height, long Width) Size(byte[] file)
    {
        var axes = Find(file).Axes;
        return (axes[1], axes[0]);
    }

    public int Planes(byte[] file) => (int)Numbers.Count(Find(file).StackAxes);

    public int MostChannels(byte[] file) => Find(file).IsColour ? 3 : 1;

    public Picture Read(byte[] file)
    {
        var unit = Find(file);
        var (samples, type) = Samples(file, unit);
        var width = (int)unit.Axes[0];
        var channels = unit.IsColour ? 3 : 1;
        var rows = samples.Length / channels / width;
        if (unit.IsColour)
        {
            var pixels = unit.Axes[0] * unit.Axes[1];
            samples = Numbers.Gather(samples, 0, [samples.Length / pixels / 3, pixels, 3], [3 * pixels, 1, pixels]);
        }

        var blanks = TakeBlanks(new(rows, width, channels, samples));
        return Picture.FromSamples(rows, width, channels, hasAlpha: false, samples, type) with
        {
            Blanks = blanks,
            Metadata = MetadataOf(file, unit),
        };
    }

    public byte[] Write(Picture picture, ImageFormat format) => FitsWriter.Write(picture);

    private static FitsUnit Find(byte[] file)
    {
        foreach (var unit in FitsUnit.All(file))
        {
            if (!unit.LiesIn(file))
            {
                throw ImageFile.Damaged();
            }

            if (unit.IsImage)
            {
                return unit;
            }

            if (unit.Header.IsTrue("ZIMAGE"))
            {
                throw new InputException("The FITS image is tile-compressed. Unpack it with funpack.");
            }
        }

        throw new InputException("The FITS file holds no image with two or more axes. Check that it is the right one.");
    }

    /// <summary>In physical units, with NaN for a blank.</summary>
    private static (float[] Samples, NumberType Type) Samples(byte[] file, FitsUnit unit)
    {
        var zero = unit.Header.Number("BZERO") ?? 0;
        var scale = unit.Header.Number("BSCALE") ?? 1;
        var plain = FitsNumbers.All.First(numbers => numbers.Bitpix == unit.Bitpix);
        var exact = FitsNumbers.All.FirstOrDefault(numbers =>
            numbers.Bitpix == unit.Bitpix && numbers.Zero == zero && scale == 1
        );
        var blank = plain.Pattern(unit.Header.Integer("BLANK"));
        var size = plain.Type.Size();
        var width = (int)unit.Axes[0];
        var samples = new float[(int)Numbers.Count(unit.Axes)];
        for (var first = 0; first < samples.Length; first += width)
        {
            var stored = file.AsSpan((int)unit.DataStart + (first * size), width * size);
            var shifted = stored.ToArray();
            exact?.Shift(shifted);
            var row = Numbers.Decode<double>(shifted, (exact ?? plain).Type, bigEndian: true);
            for (var column = 0; column < width; column++)
            {
                var isBlank = blank is not null && stored.Slice(column * size, size).SequenceEqual(blank);
                var value = exact is null ? zero + (scale * row[column]) : row[column];
                samples[first + column] = isBlank ? float.NaN : (float)value;
            }
        }

        // Scaled integers fill their type's range, and would clip a sharpened peak, so they come back as floats.
        var floats = size == sizeof(double) ? NumberType.Float64 : NumberType.Float32;
        return (samples, exact?.Type ?? floats);
    }

    /// <summary>
    /// Marks the pixels that have no value, and gives them the mean of the others, which sets no range.
    /// </summary>
    private static Raster? TakeBlanks(Raster image)
    {
        var samples = image.Pixels;
        if (Array.TrueForAll(samples, float.IsFinite))
        {
            return null;
        }

        if (!Array.Exists(samples, float.IsFinite))
        {
            throw new InputException("Every pixel of the FITS image is blank. Check that it is the right file.");
        }

        var mean = samples.Where(float.IsFinite).Average();
        var blanks = new float[image.Height * image.Width];
        for (var at = 0; at < samples.Length; at++)
        {
            if (!float.IsFinite(samples[at]))
            {
                samples[at] = mean;
                blanks[at / image.Channels] = 1;
            }
        }

        return new(image.Height, image.Width, 1, blanks);
    }

    private static PictureMetadata MetadataOf(byte[] file, FitsUnit image)
    {
        var primary = FitsUnit.All(file).First();
        var isExtension = primary.DataStart != image.DataStart;
        var others = FitsUnit.All(file).Count(unit => unit.DataLength > 0 && unit.DataStart != image.DataStart);
        var note = $"The FITS file's first image was restored, and its other data units ({others}) were left out.";
        return new()
        {
            Axes = image.StackAxes,
            Fits = new(image.Header.Cards, isExtension ? primary.Header.Cards : null),
            Resolution = FitsCoordinates.ResolutionOf(image.Header),
            Notes = others == 0 ? [] : [note],
        };
    }
}
