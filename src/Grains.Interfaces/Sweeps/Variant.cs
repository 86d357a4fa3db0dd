namespace Pnp.Grains;

/// <param name="FileHash">Of the file as the user has it. <paramref name="Hash"/> is of its safetensors form.</param>
internal sealed record SweepModel(string Name, string Hash, string? FileHash = null);

/// <summary>One method with one set of parameters.</summary>
/// <param name="Parameters">The options that the user set, as <c>key=value</c> words.</param>
internal sealed record Variant(
    string Name,
    string Parameters,
    SweepModel Model,
    Boundary Boundary,
    SolverOptions Options
)
{
    /// <summary>The data terms that the solver chooses from, or null for least squares.</summary>
    public IReadOnlyList<DataTerm>? DataTerms { get; init; }

    /// <summary>Null to solve the input as it is, as a sweep and state of version 1 do.</summary>
    public Preparation? Preparation { get; init; }

    /// <summary>What a sweep simulates for it, or null for the paper's protocol.</summary>
    public DataTerm? RecordedBy { get; init; }

    /// <summary>What a sweep gives it in place of the true operator, if anything.</summary>
    public ImagingOperator? Told { get; init; }

    /// <summary>What a search may vary, or null. <see cref="Options"/> then has each range's upper end.</summary>
    public IReadOnlyList<ParameterRange>? Ranges { get; init; }

    public static Variant Of(
        RestoreSettings settings,
        SweepModel model,
        string? name,
        IEnumerable<string> otherParameters
    )
    {
        var parameters = string.Join(' ', SettingRules.Describe(settings).Concat(otherParameters));
        return new(name ?? Json.Name(settings.Solver.Method), parameters, model, settings.Boundary, settings.Solver)
        {
            DataTerms = settings.DataTerms.Count == 0 ? null : settings.DataTerms,
            Preparation = settings.Preparation,
        };
    }

    /// <summary>With its ranges, which its parameters then show.</summary>
    public Variant Over(IReadOnlyList<ParameterRange> ranges) =>
        ranges.Aggregate(this with { Ranges = ranges }, (variant, range) =>
            variant.Showing(range.Key, $"{UserText.Text(range.From)}..{UserText.Text(range.To)}")
        );

    /// <summary>With these values in place of its ranges.</summary>
    public Variant With(double[] values)
    {
        var variant = this with { Ranges = null };
        foreach (var (range, value) in (Ranges ?? []).Zip(values))
        {
            variant = variant.Showing(range.Key, UserText.Text(value)) with
            {
                Options = range.Set(variant.Options, value),
            };
        }

        return variant;
    }

    public RestoreSettings ToSettings() =>
        new()
        {
            Boundary = Boundary,
            Solver = Options,
            DataTerms = DataTerms ?? [],
            Preparation = Preparation,
        };

    private Variant Showing(string key, string value)
    {
        string Replaced(string word) => word.StartsWith($"{key}=", StringComparison.Ordinal) ? $"{key}={value}" : word;
        return this with { Parameters = string.Join(' ', Parameters.Split(' ').Select(Replaced)) };
    }
}
