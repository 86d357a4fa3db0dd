namespace Pnp.Formats;

internal static class InputFile
{
    /// <summary>
    /// Reads a file that the user named. Every failure is an <see cref="InputException"/> that starts with the path.
    /// </summary>
    public static byte[] Read(string path, long limit = Limits.FileBytes)
    {
        try
        {
            var file = new FileInfo(path);
            if (!file.Exists)
            {
                throw Missing(path);
            }

            if (file.Length > limit)
            {
                throw new InputException(
                    $"{path}: The file is over the limit of {limit / 1_000_000} MB. Check that it is the right one."
                );
            }

            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                $"{path}: The file cannot be read ({error.Message}). Check the path and its permissions.",
                error
            );
        }
    }

    public static Picture ReadPicture(string path) => Decode(path, Read(path));

    public static Raster ReadImage(string path) => ReadPicture(path).Raster;

    public static Picture Decode(string path, byte[] file) => InputException.At(path, () => ImageFile.Read(file));

    public static InputException Missing(string path)
    {
        if (Directory.Exists(path))
        {
            return new($"{path}: This is a folder. Name a file in it.");
        }

        var start = Path.IsPathRooted(path) ? "" : $", which starts at {Environment.CurrentDirectory}";
        return new($"{path}: There is no such file or folder. Check the path{start}.");
    }
}
