namespace Pnp;

/// <summary>The input values that count as black and white, in the file's own units.</summary>
/// <param name="Low">Black.</param>
/// <param name="High">White.</param>
public sealed record ValueRange(double Low, double High);

/// <summary>What is done to an input before it is solved. The result comes back in the input's units.</summary>
public sealed record Preparation
{
    private const double LargestValue = 1e30;

    /// <summary>Whether to mend hot and dead pixels, and to fit stars far above the scene apart from it.</summary>
    public Detection Outliers { get; init; }

    /// <summary>Whether to find black and white from the values, where <see cref="Range"/> does not give them.</summary>
    public Detection Ranging { get; init; }

    /// <summary>Black and white.</summary>
    public ValueRange? Range { get; init; }

    internal static IReadOnlyList<SettingOption> Options { get; } =
    [
        Option(
            new(
                "range",
                "auto|none|LOW:HIGH",
                "The input values that count as black and white. Default: auto, which allows for a pedestal."
            ),
            (preparation, text) => preparation.WithRange(text),
            preparation => preparation.RangeText()
        ),
        Option(
            new("outliers", "auto|none", "Whether to allow for hot and dead pixels, and for stars. Default: auto."),
            (preparation, text) => preparation with { Outliers = UserText.Choice<Detection>(text) },
            preparation => UnlessAuto(preparation.Outliers)
        ),
    ];

    private static SettingOption Option(
        OptionName name,
        Func<Preparation, string, Preparation> set,
        Func<Preparation, string?> show
    ) =>
        new(
            name,
            (settings, text) => settings with { Preparation = set(settings.Preparation ?? new(), text) },
            settings => show(settings.Preparation ?? new())
        );

    private static string? UnlessAuto(Detection detection) => detection == Detection.Auto ? null : Json.Name(detection);

    private Preparation WithRange(string text)
    {
        const string Remedy = "Give auto, none, or black and then white, as in 100:4095.";
        var parts = text.Split(':', StringSplitOptions.TrimEntries);
        if (parts is [var word] && word.All(char.IsLetter))
        {
            return this with { Ranging = UserText.Choice<Detection>(word), Range = null };
        }

        if (parts is not [var low, var high])
        {
            throw new InputException($"'{text}' is not a range. {Remedy}");
        }

        var range = new ValueRange(
            UserText.Number(low, -LargestValue, LargestValue),
            UserText.Number(high, -LargestValue, LargestValue)
        );
        return range.High > range.Low
            ? this with
            {
                Range = range,
            }
            : throw new InputException($"White must be above black, and the range is {text}. {Remedy}");
    }

    private string? RangeText() =>
        Range is null ? UnlessAuto(Ranging) : $"{UserText.Text(Range.Low)}:{UserText.Text(Range.High)}";
}
