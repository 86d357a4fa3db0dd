namespace Pnp.Grains;

/// <summary>How a sweep makes an observation from a clean image.</summary>
/// <param name="Dropped">The share of pixels that go unobserved, at random.</param>
/// <param name="Told">What the solver is given in place of the true operator.</param>
internal sealed record Simulation(
    int? Crop,
    int Seed,
    double Noise,
    Boundary Boundary,
    double? Dropped = null,
    DataTerm? RecordedBy = null,
    ImagingOperator? Told = null,
    Scoring? Scoring = null
);

/// <summary>
/// Everything that decides a result. Images, the operator and the model are hashes of input blobs. A property added
/// later must be null by default, so that stored results keep their <see cref="Key"/>.
/// </summary>
/// <param name="Image">The observation or, with a <paramref name="Simulation"/>, the clean image.</param>
/// <param name="Noise">What the solver is told. With null it estimates the level.</param>
internal sealed record ReconstructionSpec(
    string Image,
    string Kernel,
    int Scale,
    double? Noise,
    Boundary Boundary,
    string Model,
    SolverOptions Options,
    Simulation? Simulation = null,
    string? Initial = null,
    string? Truth = null,
    string? Tenant = null,
    string? Mask = null,
    IReadOnlyList<DataTerm>? DataTerms = null
)
{
    /// <summary>Stands in <see cref="Model"/> for the prior that has no weights.</summary>
    public const string WaveletModel = "wavelet";

    public Preparation? Preparation { get; init; }

    /// <summary>See <see cref="SweepMask.MarksHoles"/>.</summary>
    public bool? MaskMarksHoles { get; init; }

    /// <summary>How the result is held against <see cref="Truth"/>. A simulation has its own.</summary>
    public Scoring? Scoring { get; init; }

    /// <summary>The reconstruction grain's key. Equal work is done once, and changed work is never answered from an old result.</summary>
    public string Key => ContentHash.OfJson(this)[..32];
}
