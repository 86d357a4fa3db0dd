namespace Pnp.Formats;

/// <summary>The kernels in a file, whose content decides its format.</summary>
internal static class KernelFile
{
    public static IReadOnlyList<Kernel> Read(byte[] file)
    {
        if (MatFile.Matches(file))
        {
            return [.. MatFile.Read(file).Select(Trim)];
        }

        if (Npy.Matches(file))
        {
            return [FromArray(Npy.Open(file))];
        }

        if (ImageFile.Identify(file) is not null)
        {
            return [FromImage(ImageFile.Read(file, CheckPadded))];
        }

        return [Trim(TextKernel.Read(TextFile.Decode(file)))];
    }

    private static Kernel Trim(Kernel kernel) => Kernel.Trimmed(kernel.Height, kernel.Width, kernel.Weights);

    private static void CheckPadded(long height, long width)
    {
        if (height < 1 || width < 1 || (double)height * width > Limits.PaddedKernelPixels)
        {
            Limits.CheckKernel(height, width);
        }
    }

    private static Kernel FromArray(Npy array)
    {
        var sides = array.Shape.Length > 2 ? [.. array.Shape.Where(side => side != 1)] : array.Shape;
        var (height, width) = sides switch
        {
            [] => (1, 1),
            [var length] => (1L, length),
            [var rows, var columns] => (rows, columns),
            _ => throw new InputException(
                $"An array of shape ({string.Join(", ", array.Shape)}) is not one kernel. "
                    + "Save one height × width array."
            ),
        };
        CheckPadded(height, width);
        return Kernel.Trimmed((int)height, (int)width, array.Values<double>());
    }

    private static Kernel FromImage(Picture picture)
    {
        var (height, width, channels, pixels) = picture.AsPlainColour().Raster;
        var weights = pixels
            .Chunk(channels)
            .Select((pixel, at) => pixel.Sum(level => (double)level) * (picture.Alpha?.Pixels[at] ?? 1));
        return Kernel.Trimmed(height, width, [.. weights]);
    }
}
