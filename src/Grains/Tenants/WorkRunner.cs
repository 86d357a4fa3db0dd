using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

/// <summary>Starts a tenant's oldest work as sweeps, a window at a time, and records how it ends. Work beyond the window costs nothing.</summary>
internal sealed class WorkRunner(IGrainFactory grains, TenantStore store, string tenant, ILogger logger)
{
    private const int LeastWindow = 8;

    private readonly Dictionary<string, (Guid Submission, SweepStatus? Status)> started = [];

    public int RunningJobs => started.Values.Sum(sweep => sweep.Status?.Running.Count ?? 0);

    public SweepStatus? Live(Work work) => started.GetValueOrDefault(work.Order.Id).Status;

    /// <returns>Whether some work ended, which leaves room for more.</returns>
    public async Task<bool> Advance(int slots)
    {
        var open = store.Holdings.Unsettled.Where(work => !work.HasEnded).ToList();
        var window = LeastWindow + (2 * slots);
        // Restorations have a window of their own, so they never queue behind the tenant's long sweeps. Nor behind a missing device.
        var due = open.Where(work => work.Phase == WorkPhase.Open && (slots == 0 || Live(work)?.WaitingFor is null))
            .GroupBy(work => work.Order.Restoration is null)
            .SelectMany(kind => kind.Take(window))
            .Concat(open.Where(work => started.ContainsKey(work.Order.Id)))
            .Concat(open.Where(work => work.Phase == WorkPhase.Cancelling).Take(4 * window))
            .DistinctBy(work => work.Order.Id);
        return (await Task.WhenAll(due.ToList().Select(Advance))).Contains(true);
    }

    private async Task<bool> Advance(Work work)
    {
        var sweep = grains.Sweep(GrainKeys.SweepKey(tenant, work.Order.Id));
        try
        {
            if (work.Phase == WorkPhase.Cancelling)
            {
                await sweep.Cancel();
            }
            else if (started.GetValueOrDefault(work.Order.Id).Submission != work.Submission)
            {
                await sweep.Start(
                    new(BlobRef.Input(work.Order.Definition, tenant), work.Order.Device, work.Submission, work.Payer)
                );
            }

            var status = await sweep.Status();
            started[work.Order.Id] = (work.Submission, status);
            if (status is { Phase: SweepPhase.Running })
            {
                await store.InTurn(() => Task.FromResult(Show(work.Order.Id, status.Totals)));
                return false;
            }

            var outcome =
                work.Order.Restoration is not null && await sweep.Contents() is { Newest.Results: [var only] }
                    ? only.Outcome
                    : null;
            await store.Change(work.Order.Id, now =>
                WithTotals(now, status?.Totals ?? now.Totals) with
                {
                    Phase = status?.Phase == SweepPhase.Finished ? WorkPhase.Finished : WorkPhase.Cancelled,
                    Ended = DateTimeOffset.UtcNow,
                    Outcome = outcome,
                }
            );
            return started.Remove(work.Order.Id);
        }
        catch (Exception error)
        {
            logger.WillRetry($"Work {work.Order.Id} of {tenant}", error.Message);
            return false;
        }
    }

    /// <summary>A sweep that starts again counts its cells' charges again from the first, so the larger total is the whole.</summary>
    private static Work WithTotals(Work work, SweepTotals totals) =>
        work with
        {
            Totals = totals,
            DeviceSeconds = Math.Max(work.DeviceSeconds, totals.DeviceSeconds),
        };

    /// <summary>Progress is not saved here, since the sweep has it.</summary>
    private bool Show(string id, SweepTotals totals)
    {
        store.Holdings.Set(WithTotals(store.Holdings.Works[id], totals));
        return true;
    }
}
