using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

/// <summary>
/// Finds out what became of cells that the scheduler does not know: each has ended, runs, or needs a slot.
/// </summary>
internal sealed class CellInquiry(
    IGrainFactory grains,
    SweepDefinition definition,
    string sweep,
    SweepProgress progress,
    ILogger logger
)
{
    /// <param name="firstUnasked">Cells from this one on are new, and are taken to need a slot.</param>
    public async Task<(IReadOnlyList<CellResult> Results, Assignment[] Assignments)> Ask(
        IEnumerable<int> cells,
        int firstUnasked
    )
    {
        var answers = await Task.WhenAll(cells.Select(cell => Ask(cell, isUnasked: cell >= firstUnasked)));
        return (
            [.. answers.Select(answer => answer.Result).OfType<CellResult>()],
            [.. answers.Select(answer => answer.Assignment).OfType<Assignment>()]
        );
    }

    private async Task<(CellResult? Result, Assignment? Assignment)> Ask(int index, bool isUnasked)
    {
        var cell = definition.CellAt(index);
        if (definition.SpecOf(cell) is not { } spec)
        {
            return (new(index, new(Phase.Failed) { Error = cell.Image.Error }), null);
        }

        var assignment = new Assignment(
            sweep,
            progress.Submission,
            index,
            spec,
            cell.Keep,
            definition.SaveImages,
            progress.Payer
        )
        {
            Origin = progress.TraceParent is { } parent ? new(parent, DateTimeOffset.UtcNow) : null,
            MayBeStored = isUnasked,
        };
        if (isUnasked)
        {
            return (null, assignment);
        }

        try
        {
            var status = await grains.Reconstruction(spec.Key).Status();
            if (status.Outcome is { } outcome && outcome.Answers(assignment))
            {
                return (new(index, outcome, status.SecondsFor(assignment.Payer, index)), null);
            }

            return (null, status.IsRunning ? null : assignment);
        }
        catch (Exception error) when (Diagnosis.Passes(error))
        {
            // Its silo may be dying. The cell stays in flight and is asked about again, while the others go on.
            logger.WillRetry($"Reading reconstruction {spec.Key}", error);
            return (null, null);
        }
    }
}
