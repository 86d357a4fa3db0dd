using System.Text.RegularExpressions;

namespace Pnp.Reports;

internal static partial class FileNames
{
    /// <summary>
    /// Users' text as part of a file name that is safe on any file system. A letter may take three of its 255 bytes.
    /// </summary>
    public static string Slug(string text, int mostBytes)
    {
        var slug = Unsafe().Replace(text, "-").Trim('-', '.');
        var mostLetters = slug.All(char.IsAscii) ? mostBytes : mostBytes / 3;
        return slug[..Math.Min(slug.Length, mostLetters)];
    }

    [GeneratedRegex(@"[^\p{L}\p{N}.]+")]
    private static partial Regex Unsafe();
}
