using Pnp.Formats;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace Pnp.Requests;

/// <summary>A YAML value that knows its file and line, so that every complaint can name them.</summary>
internal sealed record Yaml(string File, YamlNode Node, string? Key = null)
{
    private const int MaxDepth = 16;

    public bool IsMapping => Node is YamlMappingNode;

    private string Place => $"{File}, line {Node.Start.Line}{(Key is null ? "" : $" ({Key})")}";

    public static Yaml Load(string file, string text)
    {
        try
        {
            CheckDepth(text);
            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            return stream
                .Documents.Where(document => document.RootNode is not YamlScalarNode { Value: "" })
                .ToList() switch
            {
                [var only] => new(file, only.RootNode),
                [] => throw new InputException($"{file}: The file is empty. A sweep needs at least images and noise."),
                [_, var second, ..] => throw new Yaml(file, second.RootNode).Error(
                    "A second document starts here. Keep one sweep to a file."
                ),
            };
        }
        catch (YamlException error)
        {
            var line = text.Split('\n').ElementAtOrDefault((int)error.Start.Line - 1) ?? "";
            var remedy =
                error.Message.Contains("Duplicate", StringComparison.Ordinal)
                    ? "Give each key once, with a list for several values."
                : error.Message.Contains("tab", StringComparison.OrdinalIgnoreCase) || line.StartsWith('\t')
                    ? "Indent with spaces, not tabs."
                : "Check the indentation and brackets, and put single quotes around values with *, \\ or %.";
            throw new InputException(
                $"{file}, line {error.Start.Line}: This is not valid YAML ({error.Message.TrimEnd('.')}). {remedy}",
                error
            );
        }
        catch (InvalidOperationException error)
        {
            throw new InputException(
                $"{file}: This is not valid YAML. Check that every bracket and quote is closed.",
                error
            );
        }
    }

    public InputException Error(string message) => new($"{Place}: {message}");

    public T Read<T>(Func<string, T> parse) =>
        Node is YamlScalarNode { Value: { } text } && !string.IsNullOrWhiteSpace(text)
            ? Blame(() =>
                text.Contains(TextFile.Unreadable, StringComparison.Ordinal)
                    ? throw new InputException(
                        $"'{text}' has letters in a code page that cannot be told from its bytes. Save the file as UTF-8."
                    )
                    : parse(text.Trim())
            )
            : throw Error(
                Node is YamlScalarNode
                    ? "The value is missing. Give one, or remove the key."
                    : "One value is needed here, not a list or a mapping."
            );

    public string Text() => Read(text => text);

    /// <summary>Puts this value's place before any complaint from <paramref name="work"/>.</summary>
    public T Blame<T>(Func<T> work) => InputException.At(Place, work);

    /// <summary>The items of a list. A single value is a list of one.</summary>
    public IReadOnlyList<Yaml> Items() =>
        Node is not YamlSequenceNode list ? [this]
        : list.Children.Count > 0 ? [.. list.Children.Select(item => this with { Node = item })]
        : throw Error("The list is empty. Give a value, or remove the key.");

    /// <summary>The values of a mapping, with their keys spelt as in <paramref name="keys"/>.</summary>
    public IReadOnlyList<Yaml> Entries(IReadOnlyList<string> keys)
    {
        List<Yaml> entries = [];
        foreach (
            var (key, value) in (
                Node as YamlMappingNode ?? throw Error($"Keys and values are needed here, such as '{keys[0]}: …'.")
            ).Children
        )
        {
            var written = new Yaml(File, key);
            var name = written.Read(text => UserText.Choice(text, keys, choice => choice, "key"));
            entries.Add(
                entries.Exists(entry => entry.Key == name)
                    ? throw written.Error($"'{name}' is given twice. Keep one.")
                    : new(File, value, name)
            );
        }

        return entries;
    }

    /// <summary>The loader recurses, and a stack overflow cannot be caught.</summary>
    private static void CheckDepth(string text)
    {
        var parser = new Parser(new StringReader(text));
        for (var depth = 0; parser.MoveNext() && parser.Current is ParsingEvent current; )
        {
            if ((depth += current.NestingIncrease) > MaxDepth)
            {
                throw new YamlException(current.Start, current.End, "it is nested too deeply");
            }
        }
    }
}
