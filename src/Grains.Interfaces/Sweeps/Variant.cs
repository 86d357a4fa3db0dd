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

    public RestoreSettings ToSettings() =>
        new()
        {
            Boundary = Boundary,
            Solver = Options,
            DataTerms = DataTerms ?? [],
            Preparation = Preparation,
        };
}
