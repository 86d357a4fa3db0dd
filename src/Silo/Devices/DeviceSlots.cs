using Pnp.Grains;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Silo;

/// <param name="Slots">Null for one on each GPU, or as many as the cores allow.</param>
/// <param name="Threads">CPU threads for each slot. Null shares out the cores.</param>
/// <param name="MemoryLimit">For the process and all its solves. Null takes the container's or the machine's.</param>
internal sealed record ComputeSettings(
    DeviceChoice Device,
    int? Slots = null,
    int? Threads = null,
    TimeSpan? CheckpointInterval = null,
    long? MemoryLimit = null
)
{
    /// <summary>Refuses a device that is not there, before anything is written.</summary>
    public void CheckDevice() => TorchRuntime.Devices(Device);

    public GrainOptions Configure(GrainOptions options)
    {
        options.CheckpointInterval = CheckpointInterval ?? options.CheckpointInterval;
        return options;
    }
}

/// <summary>Finds the devices and deals the slots out over them.</summary>
internal sealed class DeviceSlots : IDeviceSlots, IDisposable
{
    private readonly List<DeviceSlot> slots;

    /// <param name="devices">Each with the kind that its slots advertise.</param>
    public DeviceSlots(
        IReadOnlyList<(DeviceKind Kind, torch.Device Device)> devices,
        int count,
        int threads,
        IBlobStore blobs,
        long solveBytes = long.MaxValue,
        TenantCode? tenantCode = null
    )
    {
        var sizes = new SolveSizes((hash, tenant) => blobs.Get(BlobRef.Input(hash, tenant)))
        {
            GpuBytes = devices.Max(entry => GpuMemory.Of(entry.Device)),
        };
        MemoryRoom RoomOn(torch.Device device) =>
            new(solveBytes, device.type == DeviceType.CUDA ? MachineMemory.ForSolvesOnGpu(GpuMemory.Of(device)) : null);

        Models = [.. devices.Select(entry => new ModelCache(entry.Device))];
        slots =
        [
            .. Enumerable
                .Range(0, count)
                .Select(index => index % devices.Count)
                .Select(at => new DeviceSlot(
                    devices[at].Kind,
                    Models[at],
                    threads,
                    blobs,
                    RoomOn(devices[at].Device),
                    sizes
                )
                {
                    TenantCode = tenantCode ?? TenantCode.Refused,
                }),
        ];
    }

    public IReadOnlyList<IDeviceSlot> All => slots;

    public IReadOnlyList<ModelCache> Models { get; }

    /// <param name="cells">How many cells a command has, or null for a server. A few get several threads each.</param>
    public static DeviceSlots Find(
        ComputeSettings settings,
        IBlobStore blobs,
        int? cells = null,
        TenantCode? tenantCode = null
    )
    {
        if (settings.Slots == 0)
        {
            return new([], 0, 0, blobs);
        }

        var devices = TorchRuntime.Devices(settings.Device);
        var kind = devices[0].type == DeviceType.CUDA ? DeviceKind.Cuda : DeviceKind.Cpu;
        var cores = Environment.ProcessorCount;
        var count = settings.Slots
            ?? Math.Clamp(
                kind == DeviceKind.Cuda ? devices.Count : cores / (settings.Threads ?? 1),
                1,
                cells ?? int.MaxValue
            );
        return new(
            [.. devices.Select(device => (kind, device))],
            count,
            settings.Threads ?? Math.Max(1, cores / count),
            blobs,
            MachineMemory.ForSolves(settings.MemoryLimit ?? MachineMemory.Limit(), servesRequests: cells is null),
            tenantCode
        );
    }

    public void Dispose()
    {
        slots.ForEach(slot => slot.Dispose());
        Models.ToList().ForEach(cache => cache.Dispose());
    }
}
