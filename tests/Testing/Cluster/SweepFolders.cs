namespace Pnp.Testing;

internal static class SweepFolders
{
    /// <summary>What two runs of one sweep must agree in: the rows, and the hashes of the images.</summary>
    public static List<string> Contents(string folder)
    {
        var images = Directory.GetFiles(Path.Combine(folder, "images")).Order(StringComparer.Ordinal);
        return
        [
            .. Csv.Results(Path.Combine(folder, "results.csv")),
            .. images.Select(path => ContentHash.Of(File.ReadAllBytes(path))),
        ];
    }
}
