using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Pnp.Grains;

/// <summary>The usage of erased work. One write adds it and names the work, whose record may outlive a crash but then counts no more.</summary>
internal sealed record TenantState
{
    public double RetiredSeconds { get; init; }

    public IReadOnlyList<Guid> RetiredPayers { get; init; } = [];
}

/// <summary>Requests only change records. One timer then starts, follows, expires and erases the work, so those never overlap.</summary>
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
        (this.stored, this.blobs, this.logger, store) = (stored, blobs, logger, new(blobs, Id));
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

    public Task<Refusal?> Admit() =>
        Task.FromResult(
            rate.TryTake(quotas.RequestsPerSecond)
                ? null
                : new Refusal(
                    RefusalKind.Busy,
                    $"You may send {quotas.RequestsPerSecond} requests a second. Slow down, or follow the events and do not poll.",
                    1
                )
        );

    public async Task<Refusal?> Reserve(Lease lease)
    {
        // Enrolled before anything is stored, so that there is never data that nobody wakes the tenant for.
        slots ??= await Enrol();
        return await store.InTurn(() =>
            Task.FromResult(isRemoved ? LeaseLost : Ledger.Grant(lease, quotas, DateTimeOffset.UtcNow))
        );
    }

    public Task Release(Guid lease) =>
        store.InTurn(() =>
        {
            Ledger.Release(lease);
            return Task.CompletedTask;
        });

    public Task<Refusal?> Submit(Guid lease, JobOrder order, bool again) => Redeem(lease, async () =>
        {
            switch (Ledger.Jobs.GetValueOrDefault(order.Id))
            {
                case null:
                    await store.Save(
                        new Job(
                            StoredFormat.State.Version,
                            order,
                            Guid.NewGuid(),
                            Guid.NewGuid(),
                            DateTimeOffset.UtcNow
                        )
                    );
                    break;
                case { Phase: Phase.Cancelling } when again:
                case { IsDeleted: true }:
                    return new(
                        RefusalKind.Busy,
                        "The same work is being stopped. Send the request again in a moment.",
                        1
                    );
                case var known when known.Order.Definition != order.Definition:
                    return new(
                        RefusalKind.Unacceptable,
                        "This Idempotency-Key belongs to a different request. Use a new key for new work."
                    );
                case var known when again && (known.HasEnded || known.Order.Device != order.Device):
                    await store.Save(
                        known with
                        {
                            Order = order,
                            Phase = Phase.Queued,
                            Submission = Guid.NewGuid(),
                            Ended = null,
                            Outcome = null,
                        }
                    );
                    break;
            }

            timer?.Change(TimeSpan.Zero, BusyTick);
            return null;
        });

    public Task<JobStatus?> Status(string id) =>
        Task.FromResult(Ledger.Jobs.GetValueOrDefault(id) is { IsDeleted: false } job ? StatusOf(job) : null);

    public Task<Page<JobStatus>> List(PageQuery query) =>
        Task.FromResult(
            Ledger
                .Jobs.Values.Where(job => !job.IsDeleted && query.Restorations != (job.Order.Restoration is null))
                .Page(query, job => (job.Submitted, job.Order.Id), StatusOf)
        );

    public async Task<bool> Stop(string id, Guid submission, bool erase)
    {
        await store.Change(id, job =>
            job.Submission != submission
                ? job
                : job with
                {
                    Phase = job.HasEnded ? job.Phase : Phase.Cancelling,
                    IsDeleted = job.IsDeleted || erase,
                }
        );
        return Ledger.Jobs.GetValueOrDefault(id) is not { } now
            || now.Submission != submission
            || now is { HasEnded: true, IsDeleted: false };
    }

    public Task<Refusal?> AddFile(Guid lease, StoredFile file) => Redeem(lease, async () =>
        {
            await (file.IsTransient && Ledger.Files.ContainsKey(file.Hash) ? Task.CompletedTask : store.Save(file));
            return null;
        });

    public Task<StoredFile?> File(string hash) =>
        Task.FromResult(
            Ledger.Files.GetValueOrDefault(hash)
                ?? (
                    Ledger.InputBytes(hash) is { } bytes
                        ? new StoredFile(hash, hash, bytes, DateTimeOffset.UtcNow)
                        : null
                )
        );

    public Task<Page<StoredFile>> Files(PageQuery query) =>
        Task.FromResult(Ledger.Files.Values.Page(query, file => (file.Uploaded, file.Hash), file => file));

    public Task DeleteFile(string hash) =>
        Ledger.Files.TryGetValue(hash, out var file) ? store.Delete(file) : Task.CompletedTask;

    public Task<Usage> Usage() =>
        Task.FromResult(
            new Usage(
                Account.NameOf(Id),
                stored.State.RetiredSeconds
                    + Ledger
                        .Jobs.Values.Where(job => !stored.State.RetiredPayers.Contains(job.Payer))
                        .Sum(job => job.DeviceSeconds),
                runner.RunningCells,
                Math.Max(0, Ledger.UnfinishedCells - runner.RunningCells),
                Ledger.StoredBytes,
                quotas
            )
        );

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

    private Task<Refusal?> Redeem(Guid lease, Func<Task<Refusal?>> record) =>
        store.InTurn(async () =>
        {
            try
            {
                var refusal = Ledger.Holds(lease) && !isRemoved ? await record() : LeaseLost;
                await Fence();
                return refusal;
            }
            finally
            {
                Ledger.Release(lease);
            }
        });

    /// <summary>
    /// Orleans can run two activations while the cluster changes, and each knows only its own records. This write ends the one that
    /// has missed any, before it accepts work or deletes inputs. Call it in turn.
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
        (quotas, isRemoved) =
            account?.Id == Id
                ? (account.Quotas, false)
                : (quotas with { RetentionSeconds = int.MaxValue }, await accounts.IsRemoved(Id));
    }

    private async Task Tick()
    {
        try
        {
            if (DateTimeOffset.UtcNow - reviewed > ReviewInterval)
            {
                reviewed = DateTimeOffset.UtcNow;
                await (reviewed - fenced > FenceInterval ? store.InTurn(Fence) : Task.CompletedTask);
                await ReadAccount();
                await Expire(isRemoved ? DateTimeOffset.MaxValue : reviewed - Retention);
            }

            if (await runner.Advance(Math.Min(slots ?? 0, quotas.RunningJobs)) | await EraseDeleted())
            {
                timer?.Change(TimeSpan.Zero, BusyTick);
            }
        }
        catch (Exception error)
        {
            logger.WillRetry($"Tenant {Id}", error.Message);
        }
    }

    private async Task Expire(DateTimeOffset before)
    {
        foreach (
            var job in Ledger
                .Jobs.Values.Where(job => !job.IsDeleted && (isRemoved || job.Ended < before))
                .Take(16 * ErasedAtOnce)
                .ToList()
        )
        {
            await (
                isRemoved
                    ? Stop(job.Order.Id, job.Submission, erase: true)
                    : store.Change(job.Order.Id, now => now with { IsDeleted = now.IsDeleted || now.Ended < before })
            );
        }

        foreach (
            var file in Ledger
                .Files.Values.Where(file =>
                    file.Uploaded < before || (file.IsTransient && reviewed - file.Uploaded > TransientLife)
                )
                .ToList()
        )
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
            this.Commit(
                stored,
                new()
                {
                    RetiredSeconds =
                        stored.State.RetiredSeconds
                        + deleted.ExceptBy(stored.State.RetiredPayers, job => job.Payer).Sum(job => job.DeviceSeconds),
                    RetiredPayers = [.. deleted.Select(job => job.Payer)],
                }
            )
        );
        await new JobEraser(GrainFactory, blobs, store, Id).Erase([.. deleted.Take(ErasedAtOnce)]);
        return true;
    }
}
