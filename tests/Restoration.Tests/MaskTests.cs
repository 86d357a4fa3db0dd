namespace Pnp.Restoration.Tests;

public sealed class MaskTests : TorchTest
{
    private const int Side = 48;

    private static readonly Raster Photo = Samples.Photo(Side, Side);

    /// <summary>1 in the middle of an upright stroke, and fading to 0.</summary>
    private static readonly Raster Brush = Plane((_, column) => Math.Clamp(1.4 - (Math.Abs(column - 20) / 5.0), 0, 1));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Paint_under_a_soft_brush_does_not_show(bool marksHoles)
    {
        var settings = marksHoles
            ? new RestoreSettings { Holes = new(Brush) }
            : new RestoreSettings { Mask = new(Inverted(Brush)) };

        var black = Restore(new(Painted(Brush, 0)), settings);
        var white = Restore(new(Painted(Brush, 1)), settings);

        Assert.Equal(0, Samples.LargestDifference(black.Picture.Raster, white.Picture.Raster), 1e-4);
        Assert.Contains("soft edges", black.Notes[0]);
        Assert.Empty(black.Warnings);
    }

    [Fact]
    public void A_mask_of_labels_keeps_all_that_is_not_black()
    {
        var labels = Plane((row, _) => row % 3 / 2.0);

        var mask = new Picture(labels).ReadMask(marksHoles: false);

        Assert.Equal(labels.Pixels.Select(MathF.Ceiling), mask.Seen.Pixels);
    }

    [Fact]
    public void Strokes_alone_are_doubted_and_random_samples_are_not()
    {
        var random = new SeededRandom(1);

        Assert.Contains("--holes", MaskDoubts.Of(Plane((row, _) => row == 9 ? 1 : 0)).Single());
        Assert.Empty(MaskDoubts.Of(Plane((_, _) => random.Uniform() < 0.2 ? 1 : 0)));
        Assert.Empty(MaskDoubts.Of(Plane((row, _) => row == 9 ? 0 : 1)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Colour_under_transparent_pixels_never_shows(int scale)
    {
        var alpha = Plane((row, column) => double.Hypot(row - 24, column - 24) < 18 ? 1 : 0);
        var settings = new RestoreSettings { Scale = scale };

        var black = Restore(new(Painted(Inverted(alpha), 0), alpha), settings).Picture;
        var white = Restore(new(Painted(Inverted(alpha), 1), alpha), settings).Picture;

        Assert.Equal(0, Samples.LargestDifference(black.Raster, white.Raster));
        Assert.Equal(scale > 1, black.Alpha!.Pixels.Any(opacity => opacity is > 0 and < 1));
        Assert.Equal(alpha.Pixels.Average(), black.Alpha.Pixels.Average(), 1e-4);
    }

    private static Raster Plane(Func<int, int, double> value) =>
        new(Side, Side, 1, [.. Enumerable.Range(0, Side * Side).Select(at => (float)value(at / Side, at % Side))]);

    private static Raster Inverted(Raster plane) =>
        plane with
        {
            Pixels = [.. plane.Pixels.Select(value => 1 - value)],
        };

    private static Raster Painted(Raster cover, float paint) =>
        Photo with
        {
            Pixels = [.. Photo.Pixels.Select((value, at) => float.Lerp(value, paint, cover.Pixels[at / 3]))],
        };

    private static Restored Restore(Picture picture, RestoreSettings settings)
    {
        using var restorer = new Restorer(threads: 1);
        return restorer.Restore(picture, settings, TestContext.Current.CancellationToken);
    }
}
