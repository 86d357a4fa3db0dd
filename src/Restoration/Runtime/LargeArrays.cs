namespace Pnp.Restoration;

/// <summary>
/// The collector does not see tensors, so it would sit on decoded pixels, weights and checkpoints while memory runs
/// out.
/// </summary>
internal static class LargeArrays
{
    private const long Worthwhile = 100_000_000;

    private static long allocatedAtCollection;

    /// <summary>
    /// Hands dead arrays back to the system, if there can be enough of them to be worth a full collection.
    /// </summary>
    public static void Return()
    {
        if (
            GC.GetTotalAllocatedBytes() - allocatedAtCollection > Worthwhile
            && GC.GetTotalMemory(forceFullCollection: false) > Worthwhile
        )
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            allocatedAtCollection = GC.GetTotalAllocatedBytes();
        }
    }
}
