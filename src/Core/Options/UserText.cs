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

    /// <summary>Two swapped letters are the commonest slip, and count as one edit.</summary>
    private static int EditDistance(string first, string second)
    {
        var edits = new int[first.Length + 1, second.Length + 1];
        for (var i = 0; i <= first.Length; i++)
        {
            for (var j = 0; j <= second.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                var byInsertionOrDeletion = Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1;
                var bySubstitution = edits[i - 1, j - 1] + (first[i - 1] == second[j - 1] ? 0 : 1);
                var isSwap = i > 1 && j > 1 && first[i - 1] == second[j - 2] && first[i - 2] == second[j - 1];
                var bySwap = isSwap ? edits[i - 2, j - 2] + 1 : int.MaxValue;
                edits[i, j] = Math.Min(Math.Min(byInsertionOrDeletion, bySubstitution), bySwap);
            }
        }

        return edits[first.Length, second.Length];
    }
}
