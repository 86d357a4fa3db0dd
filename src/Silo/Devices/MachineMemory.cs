namespace Pnp.Silo;

/// <summary>How much memory there is, and how much of it solves may take.</summary>
internal static class MachineMemory
{
    /// <summary>The runtime, libtorch and Orleans before any work.</summary>
    public const long ProcessBytes = 400_000_000;

    /// <summary>What is kept free for requests, which decode and encode whole images, and for a GPU's own context.</summary>
    private const double Headroom = 0.15;

    /// <summary>The limit of the container or batch job, or else the machine's memory.</summary>
    public static long Limit() => Math.Min(Installed(), ControlGroups.MemoryLimit() ?? long.MaxValue);

    public static long ForSolves(long limit, bool servesRequests) =>
        (long)((limit - ProcessBytes) * (servesRequests ? 1 - Headroom : 1));

    /// <summary>If the driver does not tell a GPU's memory, there is no limit.</summary>
    public static long ForSolvesOnGpu(long? bytes) => bytes is null ? long.MaxValue : (long)(bytes * (1 - Headroom));

    /// <summary>The collector's figure is the last resort, since a limit on its own heap lowers it.</summary>
    private static long Installed()
    {
        const string Report = "/proc/meminfo";
        var words = File.Exists(Report)
            ? File.ReadLines(Report).First().Split(' ', StringSplitOptions.RemoveEmptyEntries)
            : [];
        return words is ["MemTotal:", var kibibytes, "kB"]
            ? 1024 * long.Parse(kibibytes)
            : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
    }
}
