using static Pnp.Formats.Tests.Fixture;

namespace Pnp.Formats.Tests;

/// <summary>
/// Each fixture shows the same 21×18 ramp, whose level is 4·row + 3·column + 40·channel, with alpha as channel 3.
/// </summary>
public sealed class ForeignImageTests
{
    [Theory]
    [InlineData("big-endian-tiled.tif", 3, "UInt16", 0)]
    [InlineData("planar-float.tif", 3, "Float32", 0)]
    [InlineData("white-is-zero.tif", 1, "UInt8", 0)]
    [InlineData("twelve-bit.tif", 1, "UInt16", 0.04)]
    [InlineData("turned.tif", 3, "UInt8", 0)]
    [InlineData("alpha-lzw.tif", 3, "UInt8", 0)]
    [InlineData("jpeg.tif", 3, "UInt8", 4)]
    [InlineData("palette.tif", 3, "UInt8", 0)]
    [InlineData("palette.png", 3, "UInt8", 0)]
    [InlineData("palette.bmp", 3, "UInt8", 0)]
    [InlineData("grey-alpha.png", 1, "UInt8", 0)]
    [InlineData("progressive.jpg", 3, "UInt8", 4)]
    [InlineData("grey.jpg", 1, "UInt8", 3)]
    [InlineData("cmyk.jpg", 4, "UInt8", 4)]
    [InlineData("alpha.webp", 3, "UInt8", 0)]
    [InlineData("counts.npy", 3, "Float64", 0)]
    public void It_is_read_right_and_written_back_as_the_same_kind(
        string name,
        int channels,
        string type,
        double levels
    )
    {
        var picture = ImageFile.Read(Bytes(name));
        var again = ImageFile.Read(ImageFile.Write(picture.With(picture.Raster), ImageFile.FormatOf(name)!.Value));

        Assert.All([picture, again], read =>
        {
            Assert.InRange(Samples.LargestDifference(Ramp(0, channels), read.Raster) * 255, 0, levels + 1e-4);
            Assert.Equal(type, $"{read.Levels.Type}");
            Assert.Equal(
                name.Contains("alpha", StringComparison.Ordinal) ? Ramp(3, 1).Pixels : null,
                read.Alpha?.Pixels
            );
            Assert.Equal(
                name is "alpha-lzw.tif" or "palette.png" or "progressive.jpg" or "alpha.webp"
                    ? Bytes("profile.icc")
                    : null,
                read.Profile
            );
        });
        Assert.Equal(picture.Levels.White, again.Levels.White);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(255, 255)]
    [InlineData(30_000, 30_000 * 252 / 255.0)]
    [InlineData(1e-6, 1e-6 * 252 / 255)]
    public void Floats_in_any_unit_are_scaled_in_and_back_out(double unit, double white)
    {
        var ramp = Ramp(3, 1);
        float[] values = [.. ramp.Pixels.Select(value => (float)(value * unit * 252 / 248))];

        var picture = ImageFile.Read(Npy.Write(ramp with { Pixels = values }));

        Assert.Equal(1, picture.Levels.White / white, 1e-6);
        Assert.All(Npy.Open(ImageFile.Write(picture, ImageFormat.Npy)).Values<float>(), (value, at) =>
            Assert.Equal(1, value / values[at], 1e-6)
        );
    }

    [Fact]
    public void A_stack_and_a_cut_file_are_named()
    {
        AssertRefused("a stack of images", () => ImageFile.Read(Bytes("stack.tif")));
        Assert.All(["big-endian-tiled.tif", "twelve-bit.tif", "cmyk.jpg", "progressive.jpg"], name =>
            AssertRefused("truncated or damaged", () => ImageFile.Read(Bytes(name)[..^20]))
        );
    }

    private static Raster Ramp(int first, int channels) =>
        new(
            18,
            21,
            channels,
            [
                .. from row in Enumerable.Range(0, 18)
                from column in Enumerable.Range(0, 21)
                from channel in Enumerable.Range(first, channels)
                select ((4 * row) + (3 * column) + (40 * channel)) / 255f,
            ]
        );
}
