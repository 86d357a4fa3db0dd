using System.Globalization;

namespace Pnp;

/// <summary>The values of a solver's option that a search may try.</summary>
/// <param name="Log">Whether they are spread evenly in their logarithm.</param>
internal sealed record ParameterRange(string Key, double From, double To, bool Log)
{
    /// <summary>The steps between its ends that a value's digits tell apart, at least.</summary>
    private const double Resolution = 100;
    private const int FewestDigits = 3;

    /// <summary>Those that are numbers.</summary>
    public static IReadOnlyList<SolverOption> Options { get; } =
    [.. SolverOption.Parameters.Where(option => option.Numbers is not null)];

    private SolverOption Option =>
        Options.FirstOrDefault(option => option.Key == Key)
        ?? throw new InputException(
            $"{Key} cannot be a range. These can: {string.Join(", ", Options.Select(option => option.Key))}."
        );

    /// <summary>Reads an end as the option reads its value, so that it has the option's units and limits.</summary>
    public double ReadEnd(string text) =>
        Convert.ToDouble(Option.Show(Option.Set(new(), text)), CultureInfo.InvariantCulture);

    public void Check()
    {
        if (ReadEnd(UserText.Text(From)) >= ReadEnd(UserText.Text(To)))
        {
            throw new InputException("'from' must be below 'to'. Swap them, or give one value and no range.");
        }

        if (Log && From <= 0)
        {
            throw new InputException("A logarithmic range cannot start at 0. Raise 'from', or leave 'log' out.");
        }
    }

    /// <summary>The value this share of the way along, with no more digits than a person would type.</summary>
    public double At(double share)
    {
        var value = Log ? From * Math.Pow(To / From, share) : double.Lerp(From, To, share);
        if (Option.Numbers == NumberKind.Whole)
        {
            return Math.Round(value);
        }

        var digits = (int)Math.Clamp(Math.Ceiling(Math.Log10(To / (To - From) * Resolution)), FewestDigits, 15);
        var text = value.ToString($"G{digits}", CultureInfo.InvariantCulture);
        return Math.Clamp(double.Parse(text, CultureInfo.InvariantCulture), From, To);
    }

    public double ShareOf(double value) =>
        Log ? Math.Log(value / From) / Math.Log(To / From) : (value - From) / (To - From);

    public SolverOptions Set(SolverOptions options, double value) => Option.Set(options, UserText.Text(value));
}
