namespace Pnp.Grains;

/// <summary>One set of parameters of a search.</summary>
/// <param name="Variant">Its place in <see cref="SweepDefinition.Variants"/>.</param>
/// <param name="Values">One for each of that variant's ranges.</param>
internal sealed record SearchSetting(int Variant, double[] Values);

/// <summary>What replaces a sweep's grid.</summary>
/// <param name="Budget">The most solves, of all methods and with the test on held-out images.</param>
internal sealed record Search(int Budget, int Seed)
{
    /// <summary>The settings of each round that has begun. Null as the search is submitted.</summary>
    public IReadOnlyList<IReadOnlyList<SearchSetting>>? Rounds { get; init; }
}

/// <param name="Number">From 1.</param>
/// <param name="IsHeldOut">Whether it is the last one, on images that were not searched.</param>
internal sealed record SearchRound(int Number, bool IsHeldOut);
