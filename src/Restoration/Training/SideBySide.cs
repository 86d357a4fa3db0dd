namespace Pnp.Restoration;

/// <summary>Runs the parts of a training step on the CPU's threads. Patches are too small to share out well themselves.</summary>
internal static class SideBySide
{
    public static T[] Map<T>(int count, Device device, Func<int, T> part)
    {
        var results = new T[count];
        Run(count, device, index => results[index] = part(index));
        return results;
    }

    public static void Run(int count, Device device, Action<int> part)
    {
        var threads = get_num_threads();
        if (threads == 1 || device.type != DeviceType.CPU)
        {
            Enumerable.Range(0, count).ToList().ForEach(part);
            return;
        }

        var workers = Math.Min(threads, count);
        Parallel.For(0, workers, worker =>
        {
            TorchRuntime.UseThreads(threads / workers);
            for (var index = worker; index < count; index += workers)
            {
                part(index);
            }
        });
        TorchRuntime.UseThreads(threads);
    }
}
