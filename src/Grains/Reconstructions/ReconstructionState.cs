namespace Pnp.Grains;

internal sealed record ReconstructionState
{
    public int Attempts { get; init; }

    /// <summary>The attempts that ended by giving the slot to another tenant, which results do not count.</summary>
    public int Yields { get; init; }

    /// <summary>
    /// Attempts in a row that have not reached a checkpoint. It is raised before the work, since a crash writes
    /// nothing.
    /// </summary>
    public int Crashes { get; init; }

    /// <summary>The newest, then the one before it in case that is damaged.</summary>
    public IReadOnlyList<Checkpoint> Checkpoints { get; init; } = [];

    /// <summary>The sweep that saved them. Cancelling an equal reconstruction of another sweep leaves them.</summary>
    public string? SavedFor { get; init; }

    public Outcome? Outcome { get; init; }

    public IReadOnlyList<Charge> Charges { get; init; } = [];

    public ReconstructionState Charged(Assignment assignment, double seconds)
    {
        if (assignment.Payer is not { } payer)
        {
            return this;
        }

        var earlier = Charges.FirstOrDefault(charge => charge.Payer == payer && charge.Cell == assignment.Cell);
        return this with
        {
            Charges =
            [
                .. Charges.Where(charge => charge != earlier),
                new(payer, assignment.Cell, (earlier?.Seconds ?? 0) + seconds),
            ],
        };
    }
}
