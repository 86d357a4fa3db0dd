using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>One reconstruction of a sweep.</summary>
internal sealed record Row(Cell Cell, Outcome Outcome)
{
    /// <summary>Null unless the reconstruction completed.</summary>
    public SolveReport? Solve => Outcome.Status == Phase.Completed ? Outcome.Report : null;

    /// <summary>
    /// In grid order. Cells without a result are cancelled rows in a sweep that has ended, and left out of one that
    /// still runs. A search has none for the rounds that it has not reached.
    /// </summary>
    public static IReadOnlyList<Row> From(SweepResults results) =>
        [
            .. results
                .Outcomes.Take(results.Definition.Known)
                .Index()
                .Where(pair => results.HasEnded || pair.Item is not null)
                .Select(pair => new Row(results.Definition.CellAt(pair.Index), pair.Item ?? new(Phase.Cancelled))),
        ];
}
