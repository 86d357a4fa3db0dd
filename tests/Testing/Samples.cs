using System.Buffers.Binary;
using System.IO.Hashing;
using Pnp.Formats;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;

namespace Pnp.Testing;

internal static class Samples
{
    private static readonly Lazy<Raster> Astronaut = new(() =>
        ImageFile.Read(File.ReadAllBytes(Repository.File("examples/photos/astronaut.png"))).Raster
    );

    /// <summary>A crop of a real photograph. Each <paramref name="place"/> gives another.</summary>
    public static Raster Photo(int height, int width, int place = 0) =>
        Astronaut.Value.Crop((40 + (place * 7)) % (257 - height), (90 + (place * 13)) % (257 - width), height, width);

    public static byte[] Png(int height, int width, int place = 0) =>
        ImageFile.Write(new(Photo(height, width, place)), ImageFormat.Png);

    /// <summary>A JPEG of the highest quality, whose EXIF names a camera.</summary>
    public static byte[] CameraJpeg(Raster raster)
    {
        using var image = Image.Load(ImageFile.Write(new(raster), ImageFormat.Png));
        image.Metadata.ExifProfile = new();
        image.Metadata.ExifProfile.SetValue(ExifTag.Make, "Canon");
        image.Metadata.ExifProfile.SetValue(ExifTag.Model, "Canon EOS 5D");
        var colourType = raster.Channels == 1 ? JpegColorType.Luminance : JpegColorType.YCbCrRatio444;
        using var file = new MemoryStream();
        image.Save(file, new JpegEncoder { Quality = 100, ColorType = colourType });
        return file.ToArray();
    }

    /// <summary>A tiny file whose header claims this side.</summary>
    public static byte[] PngDeclaring(int side)
    {
        var file = Png(4, 4);
        BinaryPrimitives.WriteInt32BigEndian(file.AsSpan(16), side);
        BinaryPrimitives.WriteInt32BigEndian(file.AsSpan(20), side);
        BinaryPrimitives.WriteUInt32BigEndian(file.AsSpan(29), Crc32.HashToUInt32(file.AsSpan(12, 17)));
        return file;
    }

    public static Raster Grey(Raster colour) =>
        new(colour.Height, colour.Width, 1, [.. colour.Pixels.Chunk(3).Select(pixel => pixel[1])]);

    public static Kernel RandomKernel(SeededRandom random, int height, int width) =>
        Kernel.Normalised(height, width, [.. Enumerable.Range(0, height * width).Select(_ => random.Uniform())]);

    public static double LargestDifference(Raster expected, Raster actual)
    {
        Assert.Equal(
            (expected.Height, expected.Width, expected.Channels),
            (actual.Height, actual.Width, actual.Channels)
        );
        // Math.Max passes a NaN on, where Enumerable.Max would drop it.
        return expected
            .Pixels.Zip(actual.Pixels, (first, second) => Math.Abs((double)first - second))
            .Aggregate(Math.Max);
    }
}
