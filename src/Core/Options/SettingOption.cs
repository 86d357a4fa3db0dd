namespace Pnp;

/// <summary>How one value of <see cref="RestoreSettings"/> is read from text, which also states its range.</summary>
/// <param name="Show">The value as text, or null if it is not set.</param>
internal sealed record SettingOption(
    OptionName Name,
    Func<RestoreSettings, string, RestoreSettings> Set,
    Func<RestoreSettings, string?> Show
)
{
    public string Key => Name.Key;

    /// <summary>An option of one kind of data term.</summary>
    public static SettingOption Of<TTerm>(OptionName name, Func<TTerm, string, TTerm> set, Func<TTerm, string?> show)
        where TTerm : DataTerm, new()
    {
        static TTerm TermIn(RestoreSettings settings) => settings.DataTerms.OfType<TTerm>().FirstOrDefault() ?? new();
        RestoreSettings Set(RestoreSettings settings, string text) =>
            settings with
            {
                DataTerms = [.. settings.DataTerms.Where(term => term is not TTerm), set(TermIn(settings), text)],
            };

        return new(name, Set, settings => show(TermIn(settings)));
    }

    public static SettingOption Of(SolverOption option) =>
        new(
            new(option.Key, option.Placeholder, option.Help),
            (settings, text) => settings with { Solver = option.Set(settings.Solver, text) },
            settings => option.Show(settings.Solver)?.ToString()
        );
}
