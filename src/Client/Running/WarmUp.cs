using Pnp.Grains;

namespace Pnp.Client;

/// <summary>Does on another core, while libtorch loads and the silo starts, what its grains would wait for later.</summary>
internal static class WarmUp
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

    public static void Start() => Task.Run(PrepareJson);

    private static void PrepareJson()
    {
        // Until then the serializer keeps nothing of what it works out.
        Json.Options.MakeReadOnly();
        Array.ForEach(Records, record => Json.Options.GetTypeInfo(record));
    }
}
