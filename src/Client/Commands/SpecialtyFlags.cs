using System.CommandLine;
using Pnp.Restoration;

namespace Pnp.Client;

/// <summary>The flags by which <c>pnp train</c> goes through the user's own operators.</summary>
internal sealed class SpecialtyFlags
{
    private readonly Option<string?> kind = Flag.Text(
        $"--{RestoreOptions.Operator.Key}",
        RestoreOptions.Operator.Placeholder,
        "Train through this operator alone. Its options, and --noise, may be repeated."
    );
    private readonly Dictionary<OptionName, Option> ofOperators = RestoreOptions.OfOperators.ToDictionary(
        option => option,
        FlagOf
    );
    private readonly Option<int?> scale = Flag.Integer(
        "--scale",
        "For blur: the factor to enlarge by.",
        1,
        Limits.Scale
    );
    private readonly Option<string[]> noise = new("--noise")
    {
        HelpName = "N",
        Description = "With an operator: the noise level to simulate, as 7.65 (of 255) or 3%.",
    };

    public IEnumerable<Option> Options => [kind, .. ofOperators.Values, scale, noise];

    public bool IsGiven(ParseResult parsed) => Options.Any(option => parsed.GetResult(option) is { Implicit: false });

    /// <param name="largestSide">Of the square that fits in every image.</param>
    public Specialty Read(ParseResult parsed, int largestSide)
    {
        var chosen = OperatorOptions.KindOf(parsed.GetValue(kind));
        OperatorOptions.CheckBelong([chosen], option => Values(parsed, option).Length > 0);
        if (parsed.GetValue(noise) is not [_, ..] levels)
        {
            throw new InputException("Training through an operator simulates its noise. Give --noise, which may be 0.");
        }

        var inputs = new InputSet(new LocalFiles(""));
        var factor = parsed.GetValue(scale) ?? 1;
        List<ImagingOperator> operators = [];
        foreach (var values in Combinations(parsed, chosen))
        {
            var named = chosen.Read(new OperatorOptions(values.GetValueOrDefault, factor, inputs));
            operators.AddRange(named.Select(one => one.Operator.At(factor, Boundary.Open)));
        }

        return new(
            operators,
            [.. levels.Select(text => InputException.At("--noise", () => UserText.Noise(text)))],
            largestSide
        );
    }

    private static Option FlagOf(OptionName option) =>
        option.Placeholder == OptionName.Switch
            ? new Option<bool>($"--{option.Key}") { Description = option.Help }
            : new Option<string[]>($"--{option.Key}") { HelpName = option.Placeholder, Description = option.Help };

    private string[] Values(ParseResult parsed, OptionName option) =>
        ofOperators[option] switch
        {
            Option<bool> toggle => parsed.GetValue(toggle) ? ["true"] : [],
            var flag => parsed.GetValue((Option<string[]>)flag) ?? [],
        };

    private List<Dictionary<OptionName, string>> Combinations(ParseResult parsed, OperatorKind chosen)
    {
        List<Dictionary<OptionName, string>> all =
        [
            [],
        ];
        foreach (var option in chosen.Options)
        {
            if (Values(parsed, option) is [_, ..] values)
            {
                all =
                [
                    .. all.SelectMany(others =>
                        values.Select(value => new Dictionary<OptionName, string>(others) { [option] = value })
                    ),
                ];
            }
        }

        return all;
    }
}
