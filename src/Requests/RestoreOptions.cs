namespace Pnp.Requests;

/// <summary>The options of a restoration, for the command's flags, the API's form fields and the OpenAPI document.</summary>
internal static class RestoreOptions
{
    public static OptionName Operator { get; } =
        new(
            "operator",
            string.Join('|', PartKinds.Operators.Select(kind => kind.Name)),
            $"How the input was recorded. Default: {PartKinds.Operators[0].Name}."
        );

    public static OptionName Mask { get; } =
        new(
            "mask",
            "FILE",
            "Fill in the pixels that are zero in this image, which has the input's size.",
            TakesFile: true
        );

    public static OptionName Holes { get; } =
        new("holes", "FILE", "In place of a mask: fill in the pixels that are white in this image.", TakesFile: true);

    public static OptionName Model { get; } = new("model", "M", ModelChoice.Help, TakesFile: true);

    public static OptionName Activation { get; } =
        new(
            "activation",
            "silu|softplus|elu|relu",
            "The network's activation, for a weights file that does not record it."
        );

    public static OptionName Initial { get; } =
        new("initial", "FILE", "The starting point. Default: the method's own, made from the input.", TakesFile: true);

    public static OptionName Truth { get; } =
        new("truth", "FILE", "The ground truth, for PSNR and SSIM.", TakesFile: true);

    public static IReadOnlyList<OptionName> OfOperators { get; } =
    [.. PartKinds.Operators.SelectMany(kind => kind.Options)];

    public static IReadOnlyList<OptionName> All { get; } =
    [
        .. OfOperators,
        Mask,
        Holes,
        .. SettingRules.All.Select(option => option.Name),
        Operator,
        Model,
        Activation,
        Initial,
        Truth,
    ];
}
