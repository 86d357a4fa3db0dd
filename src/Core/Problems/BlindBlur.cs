namespace Pnp;

/// <summary>A blur whose kernel is estimated from the picture: camera shake or defocus, the same across the frame.</summary>
/// <param name="Side">The most that the kernel may span, from 3 to 101 pixels, or null to find that too.</param>
public sealed record BlindBlur(int? Side = null) : ImagingOperator
{
    internal const int LargestSide = 101;

    private const string Word = "auto";

    /// <summary>It is a value of the blur's option, so it has no options of its own.</summary>
    internal static PartKind Kind { get; } = new("blind-blur", typeof(BlindBlur));

    internal string Name => Side is null ? Word : $"{Word}:{Side}";

    internal Boundary Boundary { get; private init; }

    /// <summary>Null for text that is not <c>auto</c> or <c>auto:SIDE</c>.</summary>
    internal static BlindBlur? TryParse(string text)
    {
        var parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        if (!parts[0].Equals(Word, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        return new(
            parts.Length == 1 ? null : InputException.At(text, () => UserText.Integer(parts[1], 3, LargestSide))
        );
    }

    internal override ImagingOperator Checked() => TryParse(Name)!;

    internal override ImagingOperator At(int scale, Boundary boundary)
    {
        if (scale > 1)
        {
            throw new InputException(
                "A kernel is estimated only at the input's size. Sharpen the picture first, and then enlarge the result."
            );
        }

        return this with
        {
            Boundary = boundary,
        };
    }
}
