using System.CommandLine;

namespace Pnp.Shell;

/// <summary>
/// Flags whose text goes through the same parsers as the sweep file's, and so gets the same messages.
/// </summary>
internal static class Flag
{
    public static Option<T?> Parsed<T>(string name, string placeholder, string description, Func<string, T> parse) =>
        new(name)
        {
            Description = description,
            HelpName = placeholder,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result =>
            {
                try
                {
                    return parse(result.Tokens[0].Value);
                }
                catch (InputException error)
                {
                    result.AddError($"{name}: {error.Message}");
                    return default;
                }
            },
        };

    public static Option<int?> Integer(string name, string description, int least, int most) =>
        Parsed<int?>(name, "N", description, text => UserText.Integer(text, least, most));

    public static Option<string?> Text(string name, string placeholder, string description) =>
        Parsed(name, placeholder, description, NotBlank);

    public static Option<string> Required(Option<string?> option)
    {
        option.Required = true;
        return option!;
    }

    public static Option<string> Output(string placeholder, string description) =>
        Required(OptionalOutput(placeholder, description));

    public static Option<string?> OptionalOutput(string placeholder, string description)
    {
        var option = Text("--output", placeholder, description);
        option.Aliases.Add("-o");
        return option;
    }

    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum =>
        Parsed<T?>(name, string.Join('|', Enum.GetValues<T>().Select(Json.Name)), description, text =>
            UserText.Choice<T>(text)
        );

    public static Option<Activation?> Activation() =>
        Choice<Activation>("--activation", "The network's activation, for a weights file that does not record it.");

    public static Option<DeviceChoice?> Device() =>
        Parsed(
            "--device",
            "auto|cpu|cuda[:N]",
            "Where to compute. Default: auto, the GPUs if there are any.",
            DeviceChoice.From
        );

    private static string NotBlank(string text)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new InputException("The value is empty. Give one.");
        }

        return text;
    }
}

internal static class CommandExtensions
{
    public static void AddAll(this Command command, params IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            command.Add(option);
        }
    }
}
