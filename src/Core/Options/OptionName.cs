namespace Pnp;

/// <summary>An option as users meet it: a flag, a field of the API and a key of a sweep file.</summary>
/// <param name="TakesFile">Whether its value may be a file.</param>
internal sealed record OptionName(string Key, string Placeholder, string Help, bool TakesFile = false)
{
    /// <summary>The placeholder of an option whose flag takes no value.</summary>
    public const string Switch = "true|false";

    public string SweepKey { get; init; } = Key;
}
