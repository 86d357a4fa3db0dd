using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Pnp.Grains;

internal sealed record SchedulerState
{
    public IReadOnlyList<string> Sweeps { get; init; } = [];

    public IReadOnlyList<Share> Shares { get; init; } = [];
}

[GrainType("scheduler")]
internal sealed class SchedulerGrain(
    [PersistentState("scheduler")] IPersistentState<SchedulerState> stored,
    ILocalSiloDetails silo,
    IOptions<GrainOptions> options,
    Telemetry telemetry,
    ILogger<SchedulerGrain> logger
) : Grain, ISchedulerGrain
{
    private static readonly TimeSpan LongPoll = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1);

    private readonly AssignmentQueue queue = new();
    private readonly SlotBoard board = new();
    private readonly SolvedCells solved = new();
    private readonly FairShares shares = new(() => stored.State.Shares, TimeProvider.System);
    private readonly Dictionary<string, SweepUpdate> updates = [];
    private readonly Dictionary<string, Task> wakings = [];
    private readonly Stopwatch age = Stopwatch.StartNew();
    private Task? cleaning;

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        logger.SchedulerHere();
        this.RegisterGrainTimer(Tick, new GrainTimerCreationOptions(TimeSpan.Zero, TickInterval) { Interleave = true });
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        telemetry.Cluster = null;
        return Task.CompletedTask;
    }

    public async Task Watch(string sweep)
    {
        if (!stored.State.Sweeps.Contains(sweep))
        {
            await this.Commit(stored, stored.State with { Sweeps = [.. stored.State.Sweeps, sweep] });
        }
    }

    public async Task Forget(string sweep)
    {
        queue.Remove(sweep);
        solved.Remove(sweep);
        updates.Remove(sweep);
        wakings.Remove(sweep);
        if (stored.State.Sweeps.Contains(sweep))
        {
            await this.Commit(stored, stored.State with { Sweeps = [.. stored.State.Sweeps.Where(id => id != sweep)] });
        }
    }

    public async Task<int> Enrol(Share share)
    {
        if (!stored.State.Shares.Contains(share))
        {
            await this.Commit(
                stored,
                stored.State with
                {
                    Shares = [.. stored.State.Shares.Where(other => other.Tenant != share.Tenant), share],
                }
            );
            Dispatch();
        }

        return board.Slots.Count();
    }

    public Task Expel(string tenant) =>
        this.Commit(
            stored,
            stored.State with
            {
                Shares = [.. stored.State.Shares.Where(share => share.Tenant != tenant)],
            }
        );

    public Task<Verdict> Review(SlotId slot, DeviceKind kind, Assignment assignment)
    {
        Settle();
        board.Hold(slot, assignment);
        if (!stored.State.Sweeps.Contains(assignment.Sweep))
        {
            return Task.FromResult(Verdict.Stop);
        }

        var status = board.StatusOf(slot) ?? new(kind, "", null);
        if (
            !board.IsYielding(slot)
            && NextFor(slot, status) is { } rival
            && shares.IsOwedMore(FairShares.TenantOf(rival), FairShares.TenantOf(assignment))
        )
        {
            board.Promise(slot, Dequeue(rival));
        }

        return Task.FromResult(board.IsYielding(slot) ? Verdict.Yield : Verdict.GoOn);
    }

    public Task<bool> IsRunning(string sweep) =>
        Task.FromResult(board.Held.Any(assignment => assignment.Sweep == sweep) || solved.Of(sweep).Any());

    public Task<SchedulerView> Update(SweepUpdate update)
    {
        if (updates.TryGetValue(update.Sweep, out var earlier) && earlier.Device != update.Device)
        {
            queue.Remove(update.Sweep);
        }

        updates[update.Sweep] = update;
        solved.Prune(update);
        var held = HandedOut(update.Sweep);
        return Task.FromResult(
            new SchedulerView(
                [.. update.InFlight.Where(cell => !held.Contains(cell) && !queue.Contains(update.Sweep, cell))],
                board.Slots.Count(slot => AssignmentQueue.CanRun(update.Device, slot.Kind)),
                [
                    .. board
                        .Slots.Select(slot => slot.Running)
                        .OfType<CellProgress>()
                        .Where(running => running.Sweep == update.Sweep),
                ]
            )
            {
                AwaitedMemory = AwaitedMemory(update),
                IsForgotten = !stored.State.Sweeps.Contains(update.Sweep),
            }
        );
    }

    public Task Offer(Assignment[] assignments, DeviceKind device)
    {
        Settle();
        foreach (var assignment in assignments)
        {
            queue.Add(assignment, device);
        }
        Dispatch();
        return Task.CompletedTask;
    }

    public async Task<Handout?> Take(SlotId slot, SlotStatus status, bool hasSolved)
    {
        if (hasSolved && board.HeldBy(slot) is { } last && updates.ContainsKey(last.Sweep))
        {
            solved.Add(last);
        }

        if (await Assign(slot, status) is not { } next)
        {
            return null;
        }

        return new(next, queue.Earmark(slot, next.Sweep), HasMore: queue.NextOf(next.Sweep) is not null);
    }

    public Task PutBack(SlotId slot, Assignment assignment)
    {
        Settle();
        board.Release(slot);
        if (updates.TryGetValue(assignment.Sweep, out var sweep))
        {
            queue.PutBack(assignment, sweep.Device);
            Dispatch();
        }

        return Task.CompletedTask;
    }

    public Task Heartbeat(SiloReport report)
    {
        board.Report(report);
        return Task.CompletedTask;
    }

    public Task Leave(string address)
    {
        board.Remove(address);
        return Task.CompletedTask;
    }

    public Task<ClusterStatus> Status() => Task.FromResult(Snapshot());

    private async Task<Assignment?> Assign(SlotId slot, SlotStatus status)
    {
        Settle();
        if (board.ChangeHands(slot) is { } change)
        {
            // Queued again at once: a tenant that has nothing waiting, even for a moment, loses what it is owed.
            if (updates.TryGetValue(change.Paused.Sweep, out var sweep))
            {
                queue.Add(change.Paused, sweep.Device);
                Dispatch();
            }

            return change.Next;
        }

        var reply = board.Wait(slot, status);
        Dispatch();
        if (!reply.IsCompleted)
        {
            await Task.WhenAny(reply, Task.Delay(LongPoll));
        }

        if (!reply.IsCompleted)
        {
            board.StopWaiting(slot);
        }

        return await reply;
    }

    private ClusterStatus Snapshot() =>
        new(
            silo.SiloAddress.ToParsableString(),
            board.Silos,
            [
                .. updates.Values.Select(update => new SweepDemand(
                    update.Sweep,
                    update.Device,
                    Math.Max(0, update.Unfinished - HandedOut(update.Sweep).Count)
                )),
            ]
        );

    private HashSet<int> HandedOut(string sweep) => [.. board.HeldCells(sweep), .. solved.Of(sweep)];

    /// <summary>Call it before the queue or the held assignments change.</summary>
    private void Settle()
    {
        var kinds = board.Slots.Select(slot => slot.Kind).Distinct().ToList();
        var waiting = queue.Tenants((_, device) => kinds.Exists(kind => AssignmentQueue.CanRun(device, kind)));
        shares.Settle(board.Held, waiting.Concat(board.Promised.Select(FairShares.TenantOf)));
    }

    private void Dispatch() => board.Fill((place, slot) => NextFor(place, slot) is { } next ? Dequeue(next) : null);

    /// <summary>
    /// Null also while the next in the fair order needs more than the slot has left. Nothing that is owed less may take that
    /// room, so the silo drains until it fits, and large work cannot starve.
    /// </summary>
    private Assignment? NextFor(SlotId place, SlotStatus slot)
    {
        // What no silo can hold goes to any, which fails it with the reason.
        bool Suits(Assignment assignment, DeviceKind device) =>
            AssignmentQueue.CanRun(device, slot.Kind)
            && (Fits(assignment, slot.Capacity) || !FitsAnySlot(assignment, device));

        if (queue.IsEmpty || shares.Next(queue.Tenants(Suits, place), board.Due) is not { } tenant)
        {
            return null;
        }

        var next = queue.NextOf(tenant, Suits, place);
        return Fits(next, slot.Room) || !Fits(next, slot.Capacity) ? next : null;
    }

    private static bool Fits(Assignment assignment, MemoryRoom room) =>
        assignment.Need is null || room.Holds(assignment.Need);

    /// <summary>A new scheduler has not heard from every silo yet, so it takes nothing for too large.</summary>
    private bool FitsAnySlot(Assignment assignment, DeviceKind device) =>
        age.Elapsed < LongPoll
        || board.Slots.Any(slot => AssignmentQueue.CanRun(device, slot.Kind) && Fits(assignment, slot.Capacity));

    private long? AwaitedMemory(SweepUpdate sweep)
    {
        if (queue.NextOf(sweep.Sweep)?.Need is not { } need)
        {
            return null;
        }

        var free = board.Slots.Where(slot => slot.Running is null && AssignmentQueue.CanRun(sweep.Device, slot.Kind));
        return free.Any(slot => slot.Room.Holds(need)) ? null : need.Device + need.Host;
    }

    private Assignment Dequeue(Assignment assignment)
    {
        telemetry.Waited(queue.Take(assignment));
        return assignment;
    }

    private Task Tick()
    {
        board.RemoveSilentSilos();
        queue.DropEarmarks((slot, _) => !board.Knows(slot.Silo));
        telemetry.Cluster = Snapshot();
        if (cleaning is null or { IsFaulted: true })
        {
            cleaning = GrainFactory.GetGrain<ICheckpointCollectorGrain>(0).Schedule();
        }

        if (options.Value.ResumesStoredSweeps)
        {
            foreach (var sweep in stored.State.Sweeps)
            {
                StartWaking(sweep, GrainFactory.Sweep(sweep).Wake);
            }

            foreach (var share in stored.State.Shares)
            {
                StartWaking(share.Tenant, GrainFactory.Tenant(share.Tenant).Wake);
            }
        }

        return Task.CompletedTask;
    }

    /// <summary>Not awaited: a grain on a frozen silo must not hold up the others.</summary>
    private void StartWaking(string id, Func<Task> wake)
    {
        if (wakings.GetValueOrDefault(id) is null or { IsCompleted: true })
        {
            wakings[id] = Wake(id, wake);
        }
    }

    private async Task Wake(string id, Func<Task> wake)
    {
        try
        {
            await wake();
        }
        catch (Exception error)
        {
            logger.WillRetry($"Waking {id}", error);
        }
    }
}
