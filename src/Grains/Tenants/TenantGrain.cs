using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Pnp.Grains;

/// <summary>
/// The usage of erased jobs. One write adds it and names the jobs, whose records may outlive a crash but then count no
/// more.
/// </summary>
internal sealed record TenantState
{
    public double RetiredSeconds { get; init; }

    public IReadOnlyList<Guid> RetiredPayers { get; init; } = [];
}

/// <summary>
/// Requests only change records. One timer then starts, follows, expires and erases the jobs, so those never overlap.
/// </summary>
[GrainType("tenant")]
[Reentrant]
internal sealed class TenantGrain : Grain, ITenantGrain, IDisposable
{
    private const int ErasedAtOnce = 64;

    private static readonly TimeSpan BusyTick = TimeSpan.FromSeconds(0.25);
    private static readonly TimeSpan ReviewInterval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan FenceInterval = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LeaseLife = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan TransientLife = TimeSpan.FromHours(12);
    private static readonly Refusal LeaseLost = new(
        RefusalKind.Busy,
        "The upload was interrupted on the server. Send the request again.",
        1
    );

    private readonly IPersistentState<TenantState> stored;
    private readonly IBlobStore blobs;
    private readonly ILogger logger;
    private readonly TenantStore store;
    private readonly JobRunner runner;
    private readonly RateMeter rate = new();
    private Quotas quotas = new();
    private IGrainTimer? timer;
    private DateTimeOffset reviewed;
    private DateTimeOffset collected;
    private DateTimeOffset fenced;
    private int? slots;
    private bool isRemoved;

    public TenantGrain(
        [PersistentState("tenant")] IPersistentState<TenantState> stored,
        IBlobStore blobs,
        IGrainFactory grains,
        ILogger<TenantGrain> logger
    )
    {
        this.stored = stored;
        this.blobs = blobs;
        this.logger = logger;
        store = new(blobs, Id);
        runner = new(grains, store, Id, logger);
    }

    private string Id => this.GetPrimaryKeyString();

    private TenantLedger Ledger => store.Ledger;

    private TimeSpan Retention => TimeSpan.FromSeconds(quotas.RetentionSeconds);

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        await Fence();
        await Task.WhenAll(store.Load(), ReadAccount());
        timer = this.RegisterGrainTimer(Tick, new GrainTimerCreationOptions(TimeSpan.Zero, BusyTick));
    }

    public Task Wake() => Task.CompletedTask;

    public Task<Refusal?> Admit()
    {
        if (rate.TryTake(quotas.RequestsPerSecond))
        {
            return Task.FromResult<Refusal?>(null);
        }

        var message =
            $"You may send {quotas.RequestsPerSecond} requests a second. "
            + "Slow down, or follow the events and do not poll.";
        return Task.FromResult<Refusal?>(new(RefusalKind.Busy, message, RetryAfterSeconds: 1));
    }

    public async Task<Refusal?> Reserve(Lease lease)
    {
        // Enrolled before anything is stored, so that there is never data that nobody wakes the tenant for.
        slots ??= await Enrol();
        return await store.InTurn(() =>
        {
            if (isRemoved)
            {
                return Task.FromResult<Refusal?>(LeaseLost);
            }

            return Task.FromResult(Ledger.Grant(lease, quotas, DateTimeOffset.UtcNow));
        });
    }

    public Task Release(Guid lease) =>
        store.InTurn(() =>
        {
            Ledger.Release(lease);
            return Task.CompletedTask;
        });

    public Task<Refusal?> Submit(Guid lease, JobOrder order, bool again) =>
        Redeem(lease, () => RecordJob(order, again));

    public Task<JobStatus?> Status(string id) =>
        Task.FromResult(Ledger.Jobs.GetValueOrDefault(id) is { IsDeleted: false } job ? StatusOf(job) : null);

    public Task<Page<JobStatus>> List(PageQuery query) =>
        Task.FromResult(
            Ledger
                .Jobs.Values.Where(job => !job.IsDeleted && query.Restorations != (job.Order.Restoration is null))
                .Where(job => query.Status is null || StatusOf(job).Status == query.Status)
                .Page(query, job => (job.Submitted, job.Order.Id), StatusOf)
        );

    public async Task<bool> Stop(string id, Guid submission, bool erase)
    {
        await store.Change(id, job =>
        {
            if (job.Submission != submission)
            {
                return job;
            }

            return job with
            {
                Phase = job.HasEnded ? job.Phase : Phase.Cancelling,
                IsDeleted = job.IsDeleted || erase,
            };
        });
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
        Task.FromResult(Ledger.Files.Values.Page(query, file => (file.Uploaded, file.Hash), file => file));

    public async Task DeleteFile(string hash)
    {
        if (Ledger.Files.TryGetValue(hash, out var file))
        {
            await store.Delete(file);
        }
    }

    public Task<Usage> Usage()
    {
        var unretired = Ledger.Jobs.Values.Where(job => !stored.State.RetiredPayers.Contains(job.Payer));
        var deviceSeconds = stored.State.RetiredSeconds + unretired.Sum(job => job.DeviceSeconds);
        var running = runner.RunningCells;
        var queued = Math.Max(0, Ledger.UnfinishedCells - running);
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
            job.Ended + Retention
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
            };
            await store.Save(reopened);
        }

        timer?.Change(TimeSpan.Zero, BusyTick);
        return null;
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
            try
            {
                var refusal = LeaseLost;
                if (Ledger.Holds(lease) && !isRemoved)
                {
                    refusal = await record();
                }
                await Fence();
                return refusal;
            }
            finally
            {
                Ledger.Release(lease);
            }
        });

    /// <summary>
    /// Orleans can run two activations while the cluster changes, and each knows only its own records. This write ends
    /// the one that has missed any, before it accepts a job or deletes inputs. Call it in turn.
    /// </summary>
    private async Task Fence()
    {
        await this.Commit(stored, stored.State);
        fenced = DateTimeOffset.UtcNow;
    }

    private Task<int> Enrol() => GrainFactory.Scheduler().Enrol(new(Id, quotas.Weight, quotas.RunningJobs));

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

    private async Task Tick()
    {
        try
        {
            if (DateTimeOffset.UtcNow - reviewed > ReviewInterval)
            {
                reviewed = DateTimeOffset.UtcNow;
                if (reviewed - fenced > FenceInterval)
                {
                    await store.InTurn(Fence);
                }
                await ReadAccount();
                await Expire(isRemoved ? DateTimeOffset.MaxValue : reviewed - Retention);
            }

            var someEnded = await runner.Advance(Math.Min(slots ?? 0, quotas.RunningJobs));
            var someErased = await EraseDeleted();
            if (someEnded || someErased)
            {
                timer?.Change(TimeSpan.Zero, BusyTick);
            }
        }
        catch (Exception error)
        {
            logger.WillRetry($"Tenant {Id}", error);
        }
    }

    private async Task Expire(DateTimeOffset before)
    {
        var expiredJobs = Ledger.Jobs.Values.Where(job => !job.IsDeleted && (isRemoved || job.Ended < before));
        foreach (var job in expiredJobs.Take(16 * ErasedAtOnce).ToList())
        {
            if (isRemoved)
            {
                await Stop(job.Order.Id, job.Submission, erase: true);
            }
            else
            {
                await store.Change(job.Order.Id, now => now with { IsDeleted = now.IsDeleted || now.Ended < before });
            }
        }

        bool HasExpired(StoredFile file) =>
            file.Uploaded < before || (file.IsTransient && reviewed - file.Uploaded > TransientLife);
        foreach (var file in Ledger.Files.Values.Where(HasExpired).ToList())
        {
            await store.Delete(file);
        }

        Ledger.ReleaseOlderThan(reviewed - LeaseLife);
        if (reviewed - collected > LeaseLife)
        {
            await store.DeleteOrphans(Fence);
            collected = reviewed;
        }

        if (!isRemoved || Ledger.Jobs.Count > 0)
        {
            slots = await Enrol();
            return;
        }

        await blobs.DeleteAll(BlobRef.Space(Id));
        await this.Clear(stored);
        await GrainFactory.Scheduler().Expel(Id);
    }

    private async Task<bool> EraseDeleted()
    {
        var deleted = Ledger.Unsettled.FindAll(job => job is { IsDeleted: true, HasEnded: true });
        if (deleted.Count == 0)
        {
            return false;
        }

        await store.InTurn(() =>
        {
            var uncounted = deleted.ExceptBy(stored.State.RetiredPayers, job => job.Payer);
            var next = new TenantState
            {
                RetiredSeconds = stored.State.RetiredSeconds + uncounted.Sum(job => job.DeviceSeconds),
                RetiredPayers = [.. deleted.Select(job => job.Payer)],
            };
            return this.Commit(stored, next);
        });
        await new JobEraser(GrainFactory, blobs, store, Id).Erase([.. deleted.Take(ErasedAtOnce)]);
        return true;
    }
}
