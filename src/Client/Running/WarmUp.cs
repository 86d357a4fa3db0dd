using Pnp.Grains;
using Pnp.Restoration;

namespace Pnp.Client;

/// <summary>Does on another core, while a command reads its input, what its embedded silo would wait for later.</summary>
internal sealed class WarmUp : IDisposable
{
    /// <summary>Between them they hold nearly every record that a job sends or stores.</summary>
    private static readonly Type[] Records =
    [
        typeof(SweepState),
        typeof(SchedulerState),
        typeof(ReconstructionState),
        typeof(SweepResults),
        typeof(SweepStatus),
    ];

    private readonly Task loading = TorchRuntime.StartLoading();

    public WarmUp() => loading.ContinueWith(_ => PrepareJson(), TaskScheduler.Default);

    /// <summary>A process that exits while libtorch loads would tear down a half-built library.</summary>
    public void Dispose() => Task.WaitAny(loading);

    private static void PrepareJson()
    {
        // Until then the serializer keeps nothing of what it works out.
        Json.Options.MakeReadOnly();
        Array.ForEach(Records, record => Json.Options.GetTypeInfo(record));
    }
}
