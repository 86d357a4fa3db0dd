using System.CommandLine;

namespace Pnp.Silo;

internal sealed class ComputeFlags(int leastSlots)
{
    private readonly Option<DeviceChoice?> device = Flag.Device();
    private readonly Option<int?> slots = Flag.Integer(
        "--slots",
        "Solves at a time. Default: one a GPU, or one a core.",
        leastSlots,
        1024
    );
    private readonly Option<int?> threads = Flag.Integer(
        "--threads",
        "CPU threads for each slot. Default: the cores, shared out.",
        1,
        1024
    );
    private readonly Option<TimeSpan?> checkpointInterval = Flag.Parsed<TimeSpan?>(
        "--checkpoint-interval",
        "SECONDS",
        "The least time between a solve's checkpoints. Default: 5.",
        text => TimeSpan.FromSeconds(UserText.Number(text, 0.001, 86_400))
    );

    public IEnumerable<Option> Options => [device, slots, threads, checkpointInterval];

    public ComputeSettings Read(ParseResult parsed) =>
        new(
            parsed.GetValue(device) ?? DeviceChoice.Auto,
            parsed.GetValue(slots),
            parsed.GetValue(threads),
            parsed.GetValue(checkpointInterval)
        );
}
