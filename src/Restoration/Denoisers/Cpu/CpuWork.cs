namespace Pnp.Restoration;

/// <summary>Spreads independent pieces of work over the calling slot's threads.</summary>
internal static unsafe class CpuWork
{
    public delegate void Piece(int index, float* scratch);

    /// <param name="scratch">The floats of working memory that each thread needs.</param>
    public static void For(int count, long scratch, Piece piece)
    {
        var threads = Math.Clamp(get_num_threads(), 1, count);
        var perThread = (scratch + 15) / 16 * 16;
        using var memory = CpuMemory.Floats(threads * perThread);
        var start = (nint)FeatureMap.Address(memory);
        var next = -1;
        void Work(int thread)
        {
            for (int index; (index = Interlocked.Increment(ref next)) < count; )
            {
                piece(index, (float*)start + (thread * perThread));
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
