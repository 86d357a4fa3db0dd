using System.Text;

namespace Pnp.Formats;

/// <summary>Writes a kernel in a form that <see cref="KernelFile"/> reads back.</summary>
internal static class KernelWriter
{
    public const string Extensions = ".png, .tif, .npy, .csv or .txt";

    /// <param name="extension">With its dot.</param>
    public static void CheckExtension(string extension)
    {
        if (
            !IsText(extension)
            && ImageFile.FormatOf(extension) is not (ImageFormat.Png or ImageFormat.Tiff or ImageFormat.Npy)
        )
        {
            throw new InputException($"A kernel cannot be kept exactly enough as '{extension}'. Use {Extensions}.");
        }
    }

    /// <summary>Text is exact, and arrays have float32's precision. A PNG has 16 bits, with the largest weight white.</summary>
    public static byte[] Write(Kernel kernel, string extension)
    {
        CheckExtension(extension);
        if (IsText(extension))
        {
            var rows = kernel
                .Weights.Chunk(kernel.Width)
                .Select(row => string.Join(", ", row.Select(UserText.Text)) + "\n");
            return Encoding.UTF8.GetBytes(string.Concat(rows));
        }

        var format = ImageFile.FormatOf(extension)!.Value;
        var unit = format == ImageFormat.Png ? kernel.Weights.Max() : 1;
        var weights = new Raster(
            kernel.Height,
            kernel.Width,
            1,
            [.. kernel.Weights.Select(weight => (float)(weight / unit))]
        );
        return ImageFile.Write(new(weights) { Levels = Levels.Nominal }, format);
    }

    private static bool IsText(string extension) => extension.ToUpperInvariant() is ".CSV" or ".TXT";
}
