using System.Text.RegularExpressions;

namespace Pnp;

/// <summary>
/// The one redactor, which sits at the outputs: the console, traces and problem documents. It takes no quote or
/// backslash that ends a value, so a line of JSON stays one.
/// </summary>
internal static partial class Secrets
{
    public const string Mask = "[hidden]";

    public static string Redact(string text) => Pattern().Replace(text, Mask);

    public static bool AreIn(string text) => Pattern().IsMatch(text);

    [GeneratedRegex(
        """
            # A key, token or password in a connection string
            (?<= \b (AccountKey|SharedAccessKey|SharedAccessSignature|Password|Pwd) \s? = \s? )
                ( \\u[0-9a-f]{4} | [^\s;"'\\] )+
            # The signature of a SAS token
            | (?<= ( \b | \\u0026 ) sig= ) ( \\u002b | [a-z0-9%+/=] ){16,}
            # The password in a URL, where what follows the colon is no port
            | (?<= :// [^\s/:@"]* : ) (?! \d+ / ) ( \\u[0-9a-f]{4} | [^\s"\\] )+ (?= @ )
            # One of our API keys
            | (?<= pnp_ [a-z0-9-]{1,40} _ ) [0-9a-f]{32,}
            # An Azure account key that has lost its name
            | (?<! [a-z0-9+/] ) [a-z0-9+/]{86} ==
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Pattern();
}
