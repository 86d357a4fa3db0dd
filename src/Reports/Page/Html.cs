using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Pnp.Reports;

/// <summary>
/// Markup. It is made only from interpolated strings, whose holes are encoded unless they are markup already.
/// </summary>
internal sealed class Html
{
    private readonly string markup;

    private Html(string markup) => this.markup = markup;

    public static Html Of(Builder template) => new(template.ToString());

    /// <summary>For files of our own, never for users' text.</summary>
    public static Html Resource(string name)
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream(name)!);
        return new(reader.ReadToEnd());
    }

    public override string ToString() => markup;

    [InterpolatedStringHandler]
    internal readonly struct Builder(int literalLength, int formattedCount)
    {
        private readonly StringBuilder text = new(literalLength + (16 * formattedCount));

        public void AppendLiteral(string literal) => text.Append(literal);

        public void AppendFormatted(object? value, string? format = null) =>
            text.Append(
                value switch
                {
                    Html html => html.markup,
                    IEnumerable<Html> parts => string.Join('\n', parts),
                    _ => WebUtility.HtmlEncode((value as IFormattable)?.ToString(format, null) ?? value?.ToString()),
                }
            );

        public override string ToString() => text.ToString();
    }
}
