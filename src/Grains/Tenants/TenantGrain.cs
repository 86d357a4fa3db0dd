using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Pnp.Grains;

/// <summary>
/// Requests only change records. One timer then starts, follows, expires and erases the jobs, so those never overlap.
/// It stops when all is settled, and a request or an alarm starts it again.
/// </summary>
[GrainType("tenant")]
[Reentrant]
internal sealed class TenantGrain : Grain, ITenantGrain, IDisposable
{
    private static readonly TimeSpan BusyTick = TimeSpan.FromSeconds(0.25);
    private static readonly TimeSpan ReviewInterval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan FenceInterval = TimeSpan.FromSeconds(10);
    private static readonly Refusal LeaseLost = new(
        RefusalKind.Busy,
        "The upload was interrupted on the server. Send the request again.",
        1
    );

    private readonly IBlobStore blobs;
    private readonly ILogger logger;
    private readonly TenantFence fence;
    private readonly TenantStore store;
    private readonly Enrolment enrolment;
    private readonly JobRunner runner;
    private readonly JobEraser eraser;
    private readonly Retention retention;
    private readonly RateMeter rate = new();
    private Quotas quotas = new();
    private IGrainTimer? timer;
    private DateTimeOffset reviewed;
    private bool isResting;
    private bool isRemoved;

    public TenantGrain(
        [PersistentState("tenant")] IPersistentState<TenantState> stored,
        IBlobStore blobs,
        IGrainFactory grains,
        ILogger<TenantGrain> logger
    )
    {
        this.blobs = blobs;
        this.logger = logger;
        fence = new(this, stored);
        store = new(blobs, fence, Id);
        enrolment = new(grains, fence, new(blobs), () => new(Id, quotas.Weight, quotas.RunningJobs));
        runner = new(grains, store, fence, Id, logger);
        eraser = new(grains, blobs, store, fence, Id);
        retention = new(store, enrolment);
    }

    private string Id => this.GetPrimaryKeyString();

    private TenantLedger Ledger => store.Ledger;

    private TimeSpan Life => TimeSpan.FromSeconds(quotas.RetentionSeconds);

    private bool IsReviewDue => DateTimeOffset.UtcNow - reviewed > ReviewInterval;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        await fence.Commit(
            fence.State with
            {
                IsInUsageBook = fence.State.IsInUsageBook || fence.State.RetiredSeconds == 0,
            }
        );
        await Task.WhenAll(store.Load(), ReadAccount());
        await eraser.CarryOverRetired();
        timer = this.RegisterGrainTimer(Tick, new GrainTimerCreationOptions(TimeSpan.Zero, BusyTick));
    }

    public Task Wake()
    {
        enrolment.NoteWaking();
        StopResting();
        return Task.CompletedTask;
    }

    public Task Ring() =>
        store.InTurn(async () =>
        {
            await enrolment.Renew();
            await fence.Commit(fence.State with { Alarm = null });
            reviewed = default;
            TickNow();
        });

    public Task<Refusal?> Admit()
    {
        ReviewIfDue();
        if (rate.TryTake(quotas.RequestsPerSecond))
        {
            return Task.FromResult<Refusal?>(null);
        }

        var message =
            $"You may send {quotas.RequestsPerSecond} requests a second. "
            + "Slow down, or follow the events and do not poll.";
        return Task.FromResult<Refusal?>(new(RefusalKind.Busy, message, RetryAfterSeconds: 1));
    }

    public Task<Refusal?> Reserve(Lease lease) =>
        store.InTurn(async () =>
        {
            if (isRemoved)
            {
                return LeaseLost;
            }

            StopResting();
            await enrolment.Ensure();
            return Ledger.Grant(lease, quotas, DateTimeOffset.UtcNow);
        });

    public Task Release(Guid lease) =>
        store.InTurn(() =>
        {
            Ledger.Release(lease);
            retention.NoteUnusedLease();
            return Task.CompletedTask;
        });

    public Task<Refusal?> Submit(Guid lease, JobOrder order, bool again) =>
        Redeem(lease, () => RecordJob(order, again));

    public Task<JobStatus?> Status(string id) =>
        Task.FromResult(Ledger.Jobs.GetValueOrDefault(id) is { IsDeleted: false } job ? StatusOf(job) : null);

    public Task<Page<JobStatus>> List(PageQuery query)
    {
        ReviewIfDue();
        var places = Ledger.Index.Find(query, id => StatusOf(Ledger.Jobs[id]).Status);
        return Task.FromResult(Place.Page(places, query.Limit, id => StatusOf(Ledger.Jobs[id])));
    }

    public async Task<bool> Stop(string id, Guid submission, bool erase, string by = "operator")
    {
        await store.InTurn(() => RecordStop(id, submission, erase, by));
        return Ledger.Jobs.GetValueOrDefault(id) is not { } now
            || now.Submission != submission
            || now is { HasEnded: true, IsDeleted: false };
    }

    public Task<Refusal?> AddFile(Guid lease, StoredFile file) => Redeem(lease, () => RecordFile(file));

    public Task<StoredFile?> File(string hash)
    {
        var file = Ledger.Files.GetValueOrDefault(hash);
        if (file is null && Ledger.InputBytes(hash) is { } bytes)
        {
            file = new(hash, hash, bytes, DateTimeOffset.UtcNow);
        }

        return Task.FromResult(file);
    }

    public Task<Page<StoredFile>> Files(PageQuery query) =>
        Task.FromResult(Place.Page(Ledger.Uploads.Before(Place.After(query)), query.Limit, hash => Ledger.Files[hash]));

    public async Task DeleteFile(string hash)
    {
        if (!Ledger.Files.TryGetValue(hash, out var file))
        {
            return;
        }

        var entry = new AuditEntry(DateTimeOffset.UtcNow, Actor.Tenant(Id), AuditAction.DeleteFile, Id, hash);
        await new AuditLog(blobs).Around(entry, async () =>
        {
            await store.Delete(file);
            return true;
        });
    }

    public Task<Usage> Usage()
    {
        var unretired = Ledger.DeviceSeconds - Ledger.SecondsOf(fence.State.RetiredPayers);
        var deviceSeconds = fence.State.RetiredSeconds + unretired;
        var running = runner.RunningCells;
        var queued = Math.Max(0, Ledger.UnfinishedCells - Ledger.ReservedCells - running);
        return Task.FromResult(
            new Usage(Account.NameOf(Id), deviceSeconds, running, queued, Ledger.StoredBytes, quotas)
        );
    }

    public void Dispose() => store.Dispose();

    private JobStatus StatusOf(Job job) =>
        new(
            job with
            {
                Order = job.Order with { Inputs = [] },
            },
            runner.Live(job)?.Running ?? [],
            runner.Live(job)?.WaitingFor,
            job.Ended + Life
        );

    private async Task<Refusal?> RecordJob(JobOrder order, bool again)
    {
        var known = Ledger.Jobs.GetValueOrDefault(order.Id);
        if (known is null)
        {
            await store.Save(
                new Job(
                    StoredFormat.State.Version,
                    order,
                    Payer: Guid.NewGuid(),
                    Submission: Guid.NewGuid(),
                    DateTimeOffset.UtcNow
                )
            );
        }
        else if (known.IsDeleted || (again && known.Phase == Phase.Cancelling))
        {
            return new(RefusalKind.Busy, "The same work is being stopped. Send the request again in a moment.", 1);
        }
        else if (known.Order.Definition != order.Definition)
        {
            return new(
                RefusalKind.Unacceptable,
                "This Idempotency-Key belongs to a different request. Use a new key for new work."
            );
        }
        else if (again && (known.HasEnded || known.Order.Device != order.Device))
        {
            var reopened = known with
            {
                Order = order,
                Phase = Phase.Queued,
                Submission = Guid.NewGuid(),
                Ended = null,
                Outcome = null,
                Bills = known.AllBills(),
            };
            await store.Save(reopened);
        }

        TickNow();
        return null;
    }

    private async Task RecordStop(string id, Guid submission, bool erase, string by)
    {
        if (Ledger.Jobs.GetValueOrDefault(id) is not { } job || job.Submission != submission)
        {
            // An activation that has missed records must not answer that there is nothing to stop.
            await fence.Check();
            return;
        }

        var stopped = job.Stopped();
        if (erase && !job.IsDeleted)
        {
            var deletion = new AuditEntry(DateTimeOffset.UtcNow, by, AuditAction.DeleteJob, Id, id);
            stopped = stopped with { IsDeleted = true, Deletion = deletion };
        }

        if (stopped != job)
        {
            await enrolment.Ensure();
            await store.Save(stopped);
            TickNow();
            await fence.Check();
        }
    }

    private async Task<Refusal?> RecordFile(StoredFile file)
    {
        if (!file.IsTransient || !Ledger.Files.ContainsKey(file.Hash))
        {
            await store.Save(file);
        }

        return null;
    }

    private Task<Refusal?> Redeem(Guid lease, Func<Task<Refusal?>> record) =>
        store.InTurn(async () =>
        {
            Refusal? refusal = LeaseLost;
            try
            {
                if (Ledger.Holds(lease) && !isRemoved)
                {
                    refusal = await record();
                }

                // After the record: either a newer activation has loaded it, or this fails and nothing is promised.
                await fence.Check();
                return refusal;
            }
            finally
            {
                Ledger.Release(lease);
                if (refusal is not null)
                {
                    retention.NoteUnusedLease();
                }
            }
        });

    private async Task ReadAccount()
    {
        var accounts = new AccountStore(blobs);
        var account = await accounts.Find(Account.NameOf(Id));
        if (account?.Id == Id)
        {
            quotas = account.Quotas;
            isRemoved = false;
            return;
        }

        isRemoved = await accounts.IsRemoved(Id);
        quotas = quotas with { RetentionSeconds = int.MaxValue };
    }

    private void ReviewIfDue()
    {
        if (IsReviewDue)
        {
            StopResting();
        }
    }

    private void StopResting()
    {
        if (isResting)
        {
            TickNow();
        }
    }

    private void TickNow()
    {
        isResting = false;
        timer?.Change(TimeSpan.Zero, BusyTick);
    }

    private async Task Tick()
    {
        try
        {
            if (IsReviewDue)
            {
                await Review();
            }

            var someEnded = await runner.Advance(Math.Min(enrolment.Slots, quotas.RunningJobs));
            var someErased = await eraser.EraseSome();
            if (someEnded || someErased)
            {
                TickNow();
            }
        }
        catch (Exception error)
        {
            logger.WillRetry($"Tenant {Id}", error);
        }
    }

    private async Task Review()
    {
        var started = DateTimeOffset.UtcNow;
        reviewed = started;
        if (started - fence.Checked > FenceInterval)
        {
            await store.InTurn(fence.Check);
        }

        await ReadAccount();
        await (isRemoved ? retention.DeleteJobs() : retention.Expire(Life));
        await store.InTurn(() =>
        {
            // An alarm that rang meanwhile may be about something that this review has not seen.
            var hasWork = reviewed != started || (isRemoved ? Ledger.Jobs.Count > 0 : !Ledger.IsSettled);
            return hasWork ? enrolment.Renew() : Rest();
        });
    }

    private async Task Rest()
    {
        if (isRemoved)
        {
            await fence.Check();
            await blobs.DeleteAll(BlobRef.Space(Id));
            await fence.Clear();
            await enrolment.Expel();
        }
        else
        {
            await enrolment.Leave(retention.NextDue(Life));
        }

        // A waking that crossed our leaving is looked into at the next review.
        isResting = !enrolment.IsHeld;
        if (isResting)
        {
            timer?.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }
}
