namespace Pnp.Formats;

/// <summary>Pictures and kernels in files, as <c>pnp restore</c> reads and writes them.</summary>
public static class PictureFiles
{
    /// <summary>
    /// Reads PNG, JPEG, TIFF, BMP, WebP, FITS or <c>.npy</c>, whichever the content is, and turns it upright. A TIFF or
    /// FITS file may be a stack.
    /// </summary>
    /// <exception cref="InputException">The file is missing, damaged or over a limit.</exception>
    public static Picture Load(string path)
    {
        var file = InputFile.Read(path);
        return InputException.At(path, () => ImageFile.ReadStack(file));
    }

    /// <summary>Writes atomically, in the format that the extension names.</summary>
    /// <exception cref="InputException">The extension names no format, or one that cannot hold a stack.</exception>
    public static void Save(Picture picture, string path)
    {
        if (ImageFile.FormatOf(path) is not { } format)
        {
            throw new InputException($"{path}: The extension names no image format. Use {ImageFile.Extensions}.");
        }

        AtomicFile.Write(path, ImageFile.Write(picture, format));
    }

    /// <summary>Writes a kernel atomically, as <c>.png</c>, <c>.tif</c>, <c>.npy</c>, <c>.csv</c> or <c>.txt</c>.</summary>
    /// <exception cref="InputException">The extension is none of those.</exception>
    public static void SaveKernel(Kernel kernel, string path) =>
        AtomicFile.Write(path, KernelWriter.Write(kernel, Path.GetExtension(path)));

    /// <summary>
    /// Reads a kernel from a file, such as <c>psf.png</c> or <c>Levin09.mat#1</c>, or from a formula, such as
    /// <c>gaussian:1.6</c>. Its background and centre are left to <see cref="RestoreSettings.KernelCleanup"/>.
    /// </summary>
    /// <exception cref="InputException">It is not one usable kernel.</exception>
    public static Kernel LoadKernel(string spec) => LoadKernel(spec, Detection.None);

    /// <summary>Reads a kernel, and with <see cref="Detection.Auto"/> cleans it at once, before its size is checked.</summary>
    /// <exception cref="InputException">It is not one usable kernel.</exception>
    public static Kernel LoadKernel(string spec, Detection cleanup) =>
        KernelSpec.Only(KernelSpec.Resolve(spec, path => (path, InputFile.Read(path)), cleanup)).Kernel;
}
