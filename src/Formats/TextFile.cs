using System.Text;

namespace Pnp.Formats;

/// <summary>The one place where users' text files are decoded.</summary>
internal static class TextFile
{
    /// <summary>
    /// A code page cannot be told from its bytes. In a comment or a title it does no harm, and in a value it must be
    /// refused.
    /// </summary>
    public const char Unreadable = '\uFFFD';

    private const char EndOfFileMark = '\x1A';

    /// <summary>
    /// The text with "\n" line ends, from UTF-8, UTF-16 or UTF-32. Bytes of any other code page become
    /// <see cref="Unreadable"/>.
    /// </summary>
    public static string Decode(byte[] file)
    {
        if (file.Length > Limits.TextBytes)
        {
            throw new InputException(
                $"The text is over the limit of {Limits.TextBytes / 1_000_000} MB. Check that it is the right file."
            );
        }

        var unmarked = file switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(file), unmarked, detectEncodingFromByteOrderMarks: true);
        var text = reader
            .ReadToEnd()
            .TrimStart('\uFEFF')
            .TrimEnd(EndOfFileMark, '\0')
            .Replace("\r\r\n", "\n", StringComparison.Ordinal);
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new InputException(
                "The file is binary, in a format that pnp does not read here. Save it as plain text."
            );
        }

        return text.ReplaceLineEndings("\n");
    }
}
