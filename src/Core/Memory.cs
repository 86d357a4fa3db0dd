namespace Pnp;

/// <summary>The estimated peak of one solve, in bytes.</summary>
/// <param name="Device">Its tensors. On a CPU they lie in the host's memory too.</param>
/// <param name="Host">Its decoded images, checkpoints and output.</param>
internal sealed record MemoryNeed(long Device, long Host)
{
    public static MemoryNeed None { get; } = new(0, 0);
}

/// <summary>The bytes that a slot's solve may take.</summary>
/// <param name="Device">Null for a CPU, which has no memory of its own.</param>
internal sealed record MemoryRoom(long Host, long? Device = null)
{
    public static MemoryRoom Unlimited { get; } = new(long.MaxValue);

    public bool Holds(MemoryNeed need) => Host >= OfHost(need) && (Device is null || Device >= need.Device);

    /// <summary>What a solve in this room takes of the host's memory.</summary>
    public long OfHost(MemoryNeed need) => need.Host + (Device is null ? need.Device : 0);

    /// <summary>Why a solve that it does not hold can never run, and what to do.</summary>
    public string Refusal(MemoryNeed need)
    {
        var shortage =
            Device < need.Device
                ? $"{Show(need.Device)} on the GPU, which has {Show(Device.Value)}"
                : $"{Show(OfHost(need))} of memory, and the limit leaves {Show(Host)} for solves";
        return $"This solve needs about {shortage}. Use a smaller image or scale, or a lower memory-budget; "
            + "or run it with a higher --memory-limit.";
    }

    public static string Show(long bytes) => bytes < 1e9 ? $"{Math.Max(0, bytes) / 1e6:0} MB" : $"{bytes / 1e9:0.0} GB";
}
