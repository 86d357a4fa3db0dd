namespace Pnp.Grains;

/// <summary>
/// Takes a search from round to round. Each is a barrier: the next is chosen only from whole rounds, so neither the
/// number of slots nor the order in which results arrive can change it.
/// </summary>
internal static class SearchRounds
{
    public static bool IsNextDue(SweepProgress progress, SweepDefinition sweep) =>
        progress.Totals.Done == sweep.Known && sweep.Known < progress.Count;

    /// <summary>Safe to repeat after a crash: it chooses the same again, and so writes the same blob.</summary>
    public static async Task<SweepProgress> BeginNext(
        SweepProgress progress,
        SweepDefinition sweep,
        string id,
        IBlobStore blobs
    )
    {
        var outcomes = await StoredResults.Outcomes(id, progress.Newest, sweep.Known, blobs.GetJson<ResultPage>);
        // Off the grain's scheduler: fitting may take a second.
        var extended = await Task.Run(() => SearchPlan.Of(sweep).WithNextRound(outcomes));
        return progress with { Searched = await new SearchRecord(blobs, sweep.Tenant, id).Add(extended) };
    }
}
