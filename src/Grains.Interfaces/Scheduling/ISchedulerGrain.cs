using System.Text.Json.Serialization;
using Orleans.Concurrency;

namespace Pnp.Grains;

/// <param name="Silo">The silo's Orleans address, which differs for every start.</param>
internal sealed record SlotId(string Silo, int Index);

internal sealed record CellProgress(string Sweep, int Cell, int Iteration, int MaxIterations, double? Psnr);

/// <param name="Device">Such as <c>cpu</c> or <c>cuda:1</c>.</param>
internal sealed record SlotStatus(
    DeviceKind Kind,
    string Device,
    [property: JsonPropertyName("work")] CellProgress? Running
)
{
    /// <summary>The memory that it has while its silo runs nothing else.</summary>
    public MemoryRoom Capacity { get; init; } = MemoryRoom.Unlimited;

    /// <summary>What the silo's other slots leave for it now.</summary>
    public MemoryRoom Room { get; init; } = MemoryRoom.Unlimited;
}

internal sealed record SiloReport(string Address, string Name, IReadOnlyList<SlotStatus> Slots);

/// <param name="Waiting">Its cells that are neither finished nor running.</param>
internal sealed record SweepDemand(string Sweep, DeviceKind Device, int Waiting);

/// <param name="Scheduler">The address of the silo that holds the scheduler.</param>
internal sealed record ClusterStatus(
    string Scheduler,
    IReadOnlyList<SiloReport> Silos,
    IReadOnlyList<SweepDemand> Queue
);

/// <param name="Unfinished">All the sweep's cells that have no result, in flight or not.</param>
/// <param name="InFlight">The cells that the sweep believes are queued or running.</param>
internal sealed record SweepUpdate(string Sweep, DeviceKind Device, int Unfinished, int[] InFlight);

/// <param name="Untracked">The cells in flight that the scheduler has neither queued nor handed out.</param>
/// <param name="Slots">How many slots could run this sweep.</param>
[Immutable]
internal sealed record SchedulerView(int[] Untracked, int Slots, IReadOnlyList<CellProgress> Running)
{
    /// <summary>The bytes that its next cell needs, if no free slot has that much now.</summary>
    public long? AwaitedMemory { get; init; }

    /// <summary>The scheduler neither wakes the sweep nor lets its solves go on.</summary>
    public bool IsForgotten { get; init; }
}

/// <summary>What a slot is to run now.</summary>
/// <param name="Ahead">What it will probably run later, and may fetch meanwhile. Another slot may yet take it.</param>
/// <param name="HasMore">Whether more of the assignment's sweep is queued.</param>
[Immutable]
internal sealed record Handout(Assignment Assignment, Assignment? Ahead, bool HasMore);

/// <summary>A tenant's claim on the slots. The operator's own jobs have weight 1 and no limit.</summary>
internal sealed record Share(string Tenant, double Weight = 1, int MostSlots = int.MaxValue);

/// <summary>What a running solve should do at a checkpoint.</summary>
internal enum Verdict
{
    GoOn,

    /// <summary>Another tenant is owed the slot.</summary>
    Yield,

    /// <summary>Its sweep has ended.</summary>
    Stop,
}

/// <summary>
/// Hands assignments to the slots that ask for them. It stores only the tenants' shares and which sweeps are
/// unfinished: sweeps offer their assignments again whenever it has lost them, and silos report their slots twice a
/// second.
/// </summary>
[Alias("pnp.scheduler")]
internal interface ISchedulerGrain : IGrainWithIntegerKey
{
    /// <summary>From now on the scheduler wakes this sweep, on whatever silo, until it has finished.</summary>
    [Alias("watch")]
    Task Watch(string sweep);

    [Alias("forget")]
    Task Forget(string sweep);

    /// <summary>From now on the scheduler wakes this tenant, and gives it this share.</summary>
    /// <returns>The slots in the cluster.</returns>
    [Alias("enrol")]
    Task<int> Enrol(Share share);

    [Alias("expel")]
    Task Expel(string tenant);

    [Alias("review")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:01")]
    Task<Verdict> Review(SlotId slot, DeviceKind kind, Assignment assignment);

    [Alias("is-running")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task<bool> IsRunning(string sweep);

    [Alias("update")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task<SchedulerView> Update([Immutable] SweepUpdate update);

    [Alias("offer")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task Offer([Immutable] Assignment[] assignments, DeviceKind device);

    /// <summary>Frees the slot, and waits briefly for its next assignment.</summary>
    /// <param name="hasSolved">Whether the outcome of its last assignment is on its way to the sweep.</param>
    [Alias("take")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task<Handout?> Take(SlotId slot, SlotStatus status, bool hasSolved);

    /// <summary>Gives back an assignment, with its need, that the slot has no room for.</summary>
    [Alias("put-back")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task PutBack(SlotId slot, Assignment assignment);

    [Alias("heartbeat")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task Heartbeat(SiloReport report);

    /// <summary>The silo is stopping, and its slots take no more assignments.</summary>
    [Alias("leave")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task Leave(string address);

    [Alias("status")]
    [AlwaysInterleave]
    [ResponseTimeout("00:00:05")]
    Task<ClusterStatus> Status();
}

internal static class GrainKeys
{
    public static ISchedulerGrain Scheduler(this IGrainFactory grains) => grains.GetGrain<ISchedulerGrain>(0);

    public static ITenantGrain Tenant(this IGrainFactory grains, string id) => grains.GetGrain<ITenantGrain>(id);

    public static string SweepKey(string tenant, string job) => $"{tenant}.{job}";

    public static ISweepGrain Sweep(this IGrainFactory grains, string id) => grains.GetGrain<ISweepGrain>(id);

    public static IReconstructionGrain Reconstruction(this IGrainFactory grains, string key) =>
        grains.GetGrain<IReconstructionGrain>(key);
}
