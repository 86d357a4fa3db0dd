namespace Pnp.Restoration;

/// <summary>Spreads independent pieces of work over the calling slot's threads.</summary>
internal static unsafe class CpuWork
{
    public delegate void Piece(int index, float* scratch);

    /// <param name="scratch">The floats of working memory that each thread needs.</param>
    public static void For(int count, long scratch, Piece piece)
    {
        var threads = Math.Clamp(get_num_threads(), 1, count);
        var cacheLines = (scratch + CpuMemory.FloatsInCacheLine - 1) / CpuMemory.FloatsInCacheLine;
        var perThread = cacheLines * CpuMemory.FloatsInCacheLine;
        using var memory = CpuMemory.Floats(threads * perThread);
        var start = (nint)FeatureMap.Address(memory);
        var next = -1;
        void Work(int thread)
        {
            var index = Interlocked.Increment(ref next);
            while (index < count)
            {
                piece(index, (float*)start + (thread * perThread));
                index = Interlocked.Increment(ref next);
            }
        }

        if (threads == 1)
        {
            Work(0);
        }
        else
        {
            Parallel.For(0, threads, Work);
        }
    }
}
