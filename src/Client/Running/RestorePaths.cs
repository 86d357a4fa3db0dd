namespace Pnp.Client;

/// <summary>Where the files for the image of a given name go.</summary>
/// <param name="Kernel">Null if no kernel is to be saved.</param>
internal sealed record RestorePaths(Func<string, string> Image, Func<string, string>? Kernel = null)
{
    /// <param name="kernels">The value of <c>--save-kernel</c>.</param>
    public static RestorePaths ForFolder(string images, string? kernels)
    {
        var paths = new RestorePaths(name => Path.Combine(images, name));
        if (kernels is null)
        {
            return paths;
        }

        var folder = OutputPath.Folder(kernels);
        return paths with { Kernel = name => Path.Combine(folder, $"{name}.kernel.csv") };
    }

    public static RestorePaths ForImage(string image, string? kernel)
    {
        if (kernel is null)
        {
            return new(_ => image);
        }

        InputException.At("--save-kernel", () => KernelWriter.CheckExtension(Path.GetExtension(kernel)));
        if (Directory.Exists(kernel) || RealPath.Of(kernel) == RealPath.Of(image))
        {
            throw new InputException($"--save-kernel: {kernel} is a folder, or is the output. Name another file.");
        }

        return new(_ => image, _ => kernel);
    }

    public IEnumerable<string> AllOf(string name) => Kernel is null ? [Image(name)] : [Image(name), Kernel(name)];
}
