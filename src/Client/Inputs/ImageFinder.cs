using System.IO.Enumeration;
using System.Text.RegularExpressions;

namespace Pnp.Client;

/// <summary>Finds images by folder or pattern, in natural order, passing over hidden and stray files.</summary>
internal static partial class ImageFinder
{
    /// <summary>
    /// A file, the images under a folder, or those that match a pattern with <c>*</c>, <c>?</c> and <c>**</c>.
    /// </summary>
    public static IReadOnlyList<string> Find(string path, string? excludedFolder = null)
    {
        if (File.Exists(path))
        {
            return [path];
        }

        if (Directory.Exists(path) || !IsPattern(path))
        {
            return InFolder(path, excludedFolder);
        }

        var segments = Path.GetFullPath(path).Split(Path.DirectorySeparatorChar);
        var literal = segments.TakeWhile(segment => !IsPattern(segment)).Count();
        var root = string.Join(Path.DirectorySeparatorChar, segments[..literal]) + Path.DirectorySeparatorChar;
        return Images(
            Match(root, segments[literal..], excludedFolder),
            $"{path}: No image matches this pattern. Check it, and the folder that it starts in."
        );
    }

    public static IReadOnlyList<string> InFolder(string folder, string? excludedFolder = null)
    {
        if (File.Exists(folder))
        {
            throw new InputException($"{folder}: This is a file. Name a folder of images.");
        }

        if (!Directory.Exists(folder))
        {
            throw InputFile.Missing(folder);
        }

        return Images(
            Match(folder, ["**"], excludedFolder),
            $"{folder}: The folder holds no {ImageFile.Names} image. Check the path."
        );
    }

    /// <summary>Of any kind, such as kernels.</summary>
    public static IEnumerable<string> AllFiles(string folder, string? excludedFolder) =>
        Match(folder, ["**"], excludedFolder).Order(StringComparer.Ordinal);

    /// <summary>An image's path below a folder, written alike on every system.</summary>
    public static string NameIn(string folder, string path) =>
        Path.GetRelativePath(folder, path).Replace(Path.DirectorySeparatorChar, '/');

    private static bool IsPattern(string text) => text.AsSpan().ContainsAny('*', '?');

    /// <summary>Not FileSystemGlobbing, whose patterns have no <c>?</c>.</summary>
    private static IEnumerable<string> Match(string folder, string[] pattern, string? excludedFolder)
    {
        if (!Directory.Exists(folder))
        {
            return [];
        }

        // A link inside the tree may point back up it.
        var options = new EnumerationOptions
        {
            AttributesToSkip = FileAttributes.Hidden | FileAttributes.System | FileAttributes.ReparsePoint,
        };
        bool IsSearched(string inner) =>
            !Path.GetFileName(inner).StartsWith('.')
            && (excludedFolder is null || RealPath.Of(inner) != RealPath.Of(excludedFolder));
        bool Fits(string path) => FileSystemName.MatchesSimpleExpression(pattern[0], Path.GetFileName(path));
        return pattern switch
        {
            ["**"] => Match(folder, ["**", "*"], excludedFolder),
            ["**", .. var rest] => Match(folder, rest, excludedFolder)
                .Concat(
                    Directory
                        .EnumerateDirectories(folder, "*", options)
                        .Where(IsSearched)
                        .SelectMany(inner => Match(inner, pattern, excludedFolder))
                ),
            [_] => Directory.EnumerateFiles(folder, "*", new EnumerationOptions()).Where(Fits),
            _ => Directory
                .EnumerateDirectories(folder, "*", new EnumerationOptions())
                .Where(Fits)
                .SelectMany(inner => Match(inner, pattern[1..], excludedFolder)),
        };
    }

    private static List<string> Images(IEnumerable<string> paths, string complaint)
    {
        var files = paths
            .Where(path => !Path.GetFileName(path).StartsWith('.'))
            .OrderBy(WithPaddedNumbers, StringComparer.OrdinalIgnoreCase)
            .ThenBy(path => path, StringComparer.Ordinal)
            .Distinct()
            .ToList();
        SkippedPictures.Warn(files.Where(path => ImageFile.FormatOf(path) is null));
        var found = files.FindAll(path => ImageFile.FormatOf(path) is not null);
        if (found.Count == 0)
        {
            throw new InputException(complaint);
        }

        return found;
    }

    private static string WithPaddedNumbers(string path) =>
        Digits().Replace(path, digits => digits.Value.PadLeft(20, '0'));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
