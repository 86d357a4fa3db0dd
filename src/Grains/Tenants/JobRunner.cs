using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

/// <summary>
/// Starts a tenant's oldest jobs as sweeps, a window at a time, and records how they end. A job beyond the window costs
/// nothing.
/// </summary>
internal sealed class JobRunner(
    IGrainFactory grains,
    TenantStore store,
    TenantFence fence,
    string tenant,
    ILogger logger
)
{
    private const int LeastWindow = 8;

    private readonly Dictionary<string, (Guid Submission, SweepStatus? Status)> started = [];

    public int RunningCells => started.Values.Sum(sweep => sweep.Status?.Running.Count ?? 0);

    public SweepStatus? Live(Job job) => started.GetValueOrDefault(job.Order.Id).Status;

    /// <returns>Whether some job ended, which leaves room for more.</returns>
    public async Task<bool> Advance(int slots)
    {
        var open = store.Ledger.Unsettled.Where(job => !job.HasEnded).ToList();
        var window = LeastWindow + (2 * slots);
        // Restorations have a window of their own, so they never queue behind the tenant's long sweeps. Nor behind a
        // missing device.
        var due = open.Where(job => job.Phase == Phase.Queued && (slots == 0 || Live(job)?.WaitingFor is null))
            .GroupBy(job => job.Order.Restoration is null)
            .SelectMany(kind => kind.Take(window))
            .Concat(open.Where(job => started.ContainsKey(job.Order.Id)))
            .Concat(open.Where(job => job.Phase == Phase.Cancelling).Take(4 * window))
            .DistinctBy(job => job.Order.Id)
            .ToList();
        if (due.Any(job => job.Phase == Phase.Queued && !IsStarted(job)))
        {
            // A newer activation may have cancelled or erased it.
            await store.InTurn(fence.Check);
        }

        var ended = await Task.WhenAll(AdvanceEach(due));
        return ended.Contains(true);
    }

    /// <summary>
    /// All start at once, since that is what takes time. Restorations then reach the scheduler in turn, oldest first.
    /// </summary>
    private List<Task<bool>> AdvanceEach(List<Job> jobs)
    {
        List<Task<bool>> advances = [];
        var turn = Task.CompletedTask;
        foreach (var job in jobs)
        {
            var isInLine = job is { Phase: Phase.Queued, Order.Restoration: not null } && !IsStarted(job);
            var advance = Advance(job, isInLine ? turn : null);
            advances.Add(advance);
            if (isInLine)
            {
                // With the earlier ones, since a job that fails to start does not wait for its turn.
                turn = Task.WhenAll(turn, advance);
            }
        }

        return advances;
    }

    /// <param name="turn">What must end before the job is offered to the scheduler, if anything.</param>
    private async Task<bool> Advance(Job job, Task? turn)
    {
        using var scope = logger.BeginScope(new JobIds(Tenant: null, job.Order.Id));
        var sweep = grains.Sweep(GrainKeys.SweepKey(tenant, job.Order.Id));
        try
        {
            if (job.Phase == Phase.Cancelling)
            {
                await Cancel(sweep);
            }
            else if (!IsStarted(job))
            {
                await Start(job, sweep, turn);
            }

            var status = await sweep.Status();
            started[job.Order.Id] = (job.Submission, status);
            if (status is { Phase: Phase.Running })
            {
                await ShowProgress(job.Order.Id, status.Totals);
                return false;
            }

            Outcome? outcome = null;
            if (job.Order.Restoration is not null && await sweep.Contents() is { Newest.Results: [var only] })
            {
                outcome = only.Outcome;
            }

            var phase = status?.Phase == Phase.Completed ? Phase.Completed : Phase.Cancelled;
            await store.Change(job.Order.Id, now =>
                WithTotals(now, status?.Totals ?? now.Totals).EndedAs(phase, DateTimeOffset.UtcNow) with
                {
                    Outcome = outcome,
                }
            );
            return started.Remove(job.Order.Id);
        }
        catch (Exception error)
        {
            logger.WillRetry($"Job {job.Order.Id} of {tenant}", error);
            return false;
        }
    }

    private async Task Start(Job job, ISweepGrain sweep, Task? turn)
    {
        await sweep.Start(
            new(BlobRef.Input(job.Order.Definition, tenant), job.Order.Device, job.Submission, job.Payer)
            {
                TraceParent = job.Order.TraceParent,
                IsHeld = turn is not null,
            }
        );
        if (turn is not null)
        {
            await turn;
            await sweep.Offer();
        }
    }

    private bool IsStarted(Job job) => started.GetValueOrDefault(job.Order.Id).Submission == job.Submission;

    /// <summary>Spares a submission that a newer activation has made, before the fence or after it.</summary>
    private async Task Cancel(ISweepGrain sweep)
    {
        if (await sweep.Status() is { } seen)
        {
            await store.InTurn(fence.Check);
            await sweep.CancelSubmission(seen.Submitted);
        }
    }

    /// <summary>
    /// A sweep that starts again counts its cells' charges again from the first, so the larger total is the whole.
    /// </summary>
    private static Job WithTotals(Job job, SweepTotals totals) =>
        job with
        {
            Totals = totals,
            DeviceSeconds = Math.Max(job.DeviceSeconds, totals.DeviceSeconds),
        };

    /// <summary>Progress is not saved here, since the sweep has it.</summary>
    private Task ShowProgress(string id, SweepTotals totals) =>
        store.InTurn(() =>
        {
            store.Ledger.Set(WithTotals(store.Ledger.Jobs[id], totals));
            return Task.CompletedTask;
        });
}
