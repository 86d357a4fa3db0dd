using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace Pnp.Grains;

/// <summary>
/// Activates a reconstruction on the silo of the slot that asked to run it. For any other call, on the caller's.
/// </summary>
[GenerateSerializer]
[Immutable]
[Alias("pnp.slot-placement")]
internal sealed class SlotPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class SlotPlacementAttribute() : PlacementAttribute(new SlotPlacement());

internal sealed class SlotPlacementDirector : IPlacementDirector
{
    // The hint survives when a leaving activation forwards the call, which "prefer local" would place on the wrong
    // silo.
    public Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    ) =>
        Task.FromResult(
            IPlacementDirector.GetPlacementHint(target.RequestContextData, context.GetCompatibleSilos(target))
                ?? context.LocalSilo
        );
}
