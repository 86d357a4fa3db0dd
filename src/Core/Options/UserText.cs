using System.Globalization;

namespace Pnp;

/// <summary>Values as users type them, in flags and in files.</summary>
internal static class UserText
{
    private const int LongestCompared = 100;

    public static string Text(double value) => value.ToString(CultureInfo.InvariantCulture);

    public static double Number(string text, double least, double most)
    {
        if (
            !double.TryParse(text.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            || !double.IsFinite(value)
        )
        {
            var remedy = text.Contains(',', StringComparison.Ordinal)
                ? "Use a point for decimals, as in 7.65"
                : "Write it in digits, with no unit";
            throw new InputException($"'{text}' is not a number. {remedy}.");
        }

        if (value < least || value > most)
        {
            throw new InputException($"{text.Trim()} is out of range. Use a value from {Text(least)} to {Text(most)}.");
        }

        return value;
    }

    public static int Integer(string text, int least, int most)
    {
        var value = Number(text, least, most);
        if (!double.IsInteger(value))
        {
            throw new InputException($"{text.Trim()} is not a whole number. Round it.");
        }

        return (int)value;
    }

    /// <summary>A noise level on the 0–255 scale, given on that scale or as a percentage.</summary>
    public static double Noise(string text) =>
        // Rounded so that 3% and 7.65 are the same number, and so seed the same noise.
        text.TrimEnd().EndsWith('%')
            ? Math.Round(Number(text.TrimEnd()[..^1], 0, 100) * 2.55, 10)
            : Number(text, 0, 255);

    /// <summary>Null for <c>auto</c>.</summary>
    public static double? NoiseOrAuto(string text) =>
        text.Trim().Equals("auto", StringComparison.OrdinalIgnoreCase) ? null : Noise(text);

    public static bool Switch(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" => false,
            _ => throw new InputException($"'{text}' is neither true nor false. Use one of them."),
        };

    public static T Choice<T>(string text, string noun = "value")
        where T : struct, Enum => Choice(text, Enum.GetValues<T>(), Json.Name, noun);

    /// <summary>Finds a name whatever its case, hyphens and underscores, or suggests the nearest.</summary>
    public static T Choice<T>(string text, IReadOnlyList<T> choices, Func<T, string> name, string noun)
    {
        var (nearest, distance) = choices
            .Select(choice => (Choice: choice, Distance: EditDistance(Fold(text), Fold(name(choice)))))
            .MinBy(pair => pair.Distance);
        if (distance == 0)
        {
            return nearest;
        }

        var suggestion = distance <= Math.Max(2, text.Length / 3) ? $" Did you mean '{name(nearest)}'?" : "";
        throw new InputException(
            $"Unknown {noun} '{text}'.{suggestion} The choices are {string.Join(", ", choices.Select(name))}."
        );
    }

    public static bool AreAlike(string text, string name) => Fold(text) == Fold(name);

    private static string Fold(string text) =>
        string.Concat(
                text.Where(letter => letter is not ('-' or '_') && !char.IsWhiteSpace(letter)).Take(LongestCompared)
            )
            .ToUpperInvariant();

    private static int EditDistance(string first, string second)
    {
        var row = Enumerable.Range(0, second.Length + 1).ToArray();
        foreach (var letter in first)
        {
            var diagonal = row[0];
            row[0]++;
            for (var at = 1; at < row.Length; at++)
            {
                var byInsertionOrDeletion = Math.Min(row[at], row[at - 1]) + 1;
                var bySubstitution = diagonal + (letter == second[at - 1] ? 0 : 1);
                diagonal = row[at];
                row[at] = Math.Min(byInsertionOrDeletion, bySubstitution);
            }
        }

        return row[^1];
    }
}
