using System.Text.RegularExpressions;

namespace Pnp.Silo;

/// <summary>Refuses to make a storage folder out of text that was plainly meant as something else.</summary>
internal static partial class StorageSlips
{
    public static void Check(string folder)
    {
        if (DatabaseAddress().IsMatch(folder))
        {
            throw new InputException(
                "--storage looks like a database's address. Write it as postgresql://USER:PASSWORD@HOST/DATABASE, "
                    + "or begin a folder's name with ./"
            );
        }

        if (Secrets.AreIn(folder) || ConnectionString().IsMatch(folder))
        {
            throw new InputException(
                "--storage looks like a connection string, but not one of Azure Storage. Copy it whole, inside quotes. "
                    + "For PostgreSQL, write postgresql://USER:PASSWORD@HOST/DATABASE."
            );
        }

        CheckVariable("--storage", folder);
    }

    public static void CheckVariable(string flag, string folder)
    {
        if (MeantVariable(folder) is { } variable)
        {
            throw new InputException(
                $"{flag} {folder} would make a folder of that name. "
                    + $"For the variable, write {flag} env:{variable}. For a folder, write {flag} ./{folder}"
            );
        }
    }

    private static string? MeantVariable(string text)
    {
        if (MarkedVariable().Match(text) is { Success: true } marked)
        {
            return marked.Groups["name"].Value;
        }

        var isOurs = text.StartsWith("PNP_", StringComparison.Ordinal) && text.All(IsOfVariableName);
        return isOurs || Environment.GetEnvironmentVariables().Contains(text) ? text : null;
    }

    private static bool IsOfVariableName(char letter) =>
        char.IsAsciiLetterUpper(letter) || char.IsAsciiDigit(letter) || letter == '_';

    /// <summary>Such as $NAME, ${NAME}, $(NAME), %NAME%, ENV:NAME and env=NAME.</summary>
    [GeneratedRegex(@"\A(\$env:|\$[{(]?|%|env[:=])(?<name>\w+)[})%]?\z", RegexOptions.IgnoreCase)]
    private static partial Regex MarkedVariable();

    /// <summary>Such as postgres:/db, postgresql//db, user:word@host/db, host:5432/db and host=db dbname=pnp.</summary>
    [GeneratedRegex(
        @"\A(postgres(ql)?(:|//)|\w[\w.-]*:\S+@|\w[\w.@-]+:\d+/|(host|dbname|user)=\S*\s+\w+=)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex DatabaseAddress();

    [GeneratedRegex(@"\A[\w ]+=[^;]*;[\w ]+=")]
    private static partial Regex ConnectionString();
}
