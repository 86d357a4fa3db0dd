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

    /// <summary>Text is exact, and arrays have float32's precision. A PNG has 16 bits, with the largest weight white.
    /// Text has no colours, and holds the weights that they have in common.</summary>
    public static byte[] Write(Kernel kernel, string extension)
    {
        CheckExtension(extension);
        if (IsText(extension))
        {
            var rows = kernel
                .Weights.Chunk(kernel.Width)
                .Select(row => string.Join(", ", row.Select(UserText.Text)) + "\n");
            var remark = kernel.Colours is null ? "" : "# The mean of three colours. Save as .npy or .tif for each.\n";
            return Encoding.UTF8.GetBytes(remark + string.Concat(rows));
        }

        var format = ImageFile.FormatOf(extension)!.Value;
        var planes = kernel.Colours ?? [kernel];
        var unit = format == ImageFormat.Png ? planes.Max(plane => plane.Weights.Max()) : 1;
        var samples = kernel.Weights.SelectMany((_, at) => planes.Select(plane => (float)(plane.Weights[at] / unit)));
        var weights = new Raster(kernel.Height, kernel.Width, planes.Count, [.. samples]);
        return ImageFile.Write(new(weights) { Levels = Levels.Nominal }, format);
    }

    private static bool IsText(string extension) => extension.ToUpperInvariant() is ".CSV" or ".TXT";
}
