using System.Globalization;

namespace Pnp;

/// <summary>
/// The one validator. Flags, form fields and sweep files are read through these options, and settings that come as
/// values, from a program or as JSON, are written out and read back through them.
/// </summary>
internal static class SettingRules
{
    public static SettingOption Scale { get; } =
        new(
            new("scale", "N", "Enlarge by this factor. Default: 1."),
            (settings, text) => settings with { Scale = UserText.Integer(text, 1, Limits.Scale) },
            settings => UserText.Text(settings.Scale)
        );

    public static SettingOption Noise { get; } =
        new(
            new("noise", "N", "The noise level, as 7.65 (of 255) or 3%. Default: auto."),
            (settings, text) => settings with { Noise = UserText.NoiseOrAuto(text) },
            settings => settings.Noise?.ToString(CultureInfo.InvariantCulture)
        );

    public static SettingOption Boundary { get; } =
        new(
            new("boundary", "open|circular", "open for photographs (the default), circular for the paper's model."),
            (settings, text) => settings with { Boundary = UserText.Choice<Boundary>(text) },
            settings => Json.Name(settings.Boundary)
        );

    public static SettingOption StripMetadata { get; } =
        new(
            new(
                "strip-metadata",
                OptionName.Switch,
                "Write no EXIF, which may say where and when a picture was taken."
            ),
            (settings, text) => settings with { StripMetadata = UserText.Switch(text) },
            settings => settings.StripMetadata ? "true" : null
        );

    public static SettingOption Method { get; } = SettingOption.Of(SolverOption.MethodName);

    public static IReadOnlyList<SettingOption> OfDataTerms { get; } =
    [.. PartKinds.DataTerms.SelectMany(kind => kind.Options)];

    /// <summary>Those that can set one method of a sweep apart from another of its name.</summary>
    public static IReadOnlyList<SettingOption> Parameters { get; } =
    [.. SolverOption.Parameters.Select(SettingOption.Of), .. OfDataTerms, .. Preparation.Options];

    public static IReadOnlyList<SettingOption> All { get; } =
    [Scale, Noise, Boundary, Method, .. Parameters, StripMetadata];

    /// <summary>The parameters that are set, as <c>key=value</c> words.</summary>
    public static IEnumerable<string> Describe(RestoreSettings settings) =>
        Parameters
            .Where(option => option.Show(settings) is not null)
            .Select(option => $"{option.Key}={option.Show(settings)}");

    /// <summary>Refuses a value that is out of range, and options that do not go together.</summary>
    public static void Check(RestoreSettings settings)
    {
        if (
            settings.DataTerms.Contains(null)
            || settings.DataTerms.CountBy(term => term.GetType()).Any(kind => kind.Value > 1)
        )
        {
            throw new InputException("A data term is null or is given twice. Give each kind at most once.");
        }

        foreach (var option in All)
        {
            if (option.Show(settings) is { } text)
            {
                InputException.At(option.Key, () => option.Set(settings, text));
            }
        }

        SolverOption.CheckTogether(settings.Solver);
    }
}
