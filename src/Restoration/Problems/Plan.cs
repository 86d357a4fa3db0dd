namespace Pnp.Restoration;

/// <summary>
/// All that was decided before the first iteration. Every checkpoint holds it, so a resumed solve lowers the same
/// objective whatever a later build would decide.
/// </summary>
/// <param name="DataTerm">Null for least squares.</param>
/// <param name="Noise">σ on the 0–255 scale.</param>
/// <param name="Model">The hash of the weights, where they came from storage.</param>
/// <param name="Notes">What was made of the input without being asked.</param>
/// <param name="Warnings">What the user should know before trusting the result.</param>
internal sealed record Plan(
    DataTerm? DataTerm,
    double Noise,
    SolverParameters Parameters,
    string? Model,
    IReadOnlyList<string> Notes,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>Null if the solver works on the file's nominal scale.</summary>
    public Stretch? Stretch { get; init; }

    public void CheckModel(Model loaded)
    {
        if (Model != loaded.Hash)
        {
            throw new InputException(
                $"The checkpoint was made with the model {Model}, and not with {loaded.Hash}. Give that model."
            );
        }
    }
}
