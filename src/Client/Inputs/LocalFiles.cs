using Pnp.Reports;

namespace Pnp.Client;

/// <summary>The files that a command names by their paths.</summary>
/// <param name="baseFolder">Where relative paths start.</param>
/// <param name="outputFolder">
/// Not searched for images, so that a second run does not restore the first one's results.
/// </param>
internal sealed class LocalFiles(string baseFolder, string? outputFolder = null) : IInputFiles
{
    private readonly HashSet<string> read = [];

    /// <summary>Whether writing to this path would replace a file that the command reads.</summary>
    public bool HasRead(string path) => read.Contains(RealPath.Of(path));

    public byte[] Read(string reference)
    {
        var content = InputFile.Read(Locate(reference));
        lock (read)
        {
            read.Add(RealPath.Of(Locate(reference)));
        }

        return content;
    }

    public string NameOf(string reference) => reference;

    public IReadOnlyList<string> FindImages(string entry)
    {
        var found = ImageFinder
            .Find(Locate(entry), outputFolder)
            .Select(Path.GetFullPath)
            .Where(path => outputFolder is null || !SweepFolder.IsSavedImage(outputFolder, path))
            .ToList();
        if (found.Count == 0)
        {
            throw new InputException("These are this sweep's own results. Name its inputs, or choose another output.");
        }

        return found;
    }

    public IReadOnlyList<FoundImage>? FilesIn(string entry)
    {
        var folder = Locate(entry);
        if (!Directory.Exists(folder))
        {
            return null;
        }

        var names = ImageFinder.AllFiles(folder, outputFolder).Select(path => ImageFinder.NameIn(folder, path));
        return [.. names.Select(name => new FoundImage(name, $"{entry.TrimEnd('/', '\\')}/{name}"))];
    }

    /// <summary>By their paths below the folder that they have in common.</summary>
    public IReadOnlyList<FoundImage> NameImages(IReadOnlyList<string> references)
    {
        var folder = Path.GetDirectoryName(references[0])!;
        while (
            !references.All(path => path.StartsWith(folder + Path.DirectorySeparatorChar, StringComparison.Ordinal))
            && Path.GetDirectoryName(folder) is { } parent
        )
        {
            folder = parent;
        }

        return [.. references.Select(path => new FoundImage(ImageFinder.NameIn(folder, path), path))];
    }

    /// <summary>Also takes a path written on Windows, or from the home folder.</summary>
    private string Locate(string path)
    {
        var literal = Path.Combine(baseFolder, path);
        if (Path.Exists(literal))
        {
            return literal;
        }

        path = path.Replace('\\', Path.DirectorySeparatorChar);
        return path.StartsWith("~/", StringComparison.Ordinal)
            ? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile) + path[1..]
            : Path.Combine(baseFolder, path);
    }
}
