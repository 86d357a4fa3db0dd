using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

/// <summary>
/// Puts the job's and tenant's ids on whatever a grain logs during a call or a timer's tick, and carries a request's
/// trace into the tenant's grain.
/// </summary>
internal sealed class JobCallFilter(ILogger<JobCallFilter> logger) : IIncomingGrainCallFilter, IOutgoingGrainCallFilter
{
    private const string TraceParentKey = "pnp.trace-parent";

    public async Task Invoke(IOutgoingGrainCallContext context)
    {
        // A stream of events asks for the status several times a second.
        if (
            context.Grain is ITenantGrain
            && context.MethodName != nameof(ITenantGrain.Status)
            && Tracing.Parent is { } parent
        )
        {
            RequestContext.Set(TraceParentKey, parent);
        }

        await context.Invoke();
    }

    public async Task Invoke(IIncomingGrainCallContext context)
    {
        if (IdsOf(context) is not { } ids)
        {
            await context.Invoke();
            return;
        }

        var parent = RequestContext.Get(TraceParentKey) as string;
        RequestContext.Remove(TraceParentKey);
        using var scope = logger.BeginScope(ids);
        using var span = parent is null ? null : Tracing.Start($"tenant {context.MethodName}", parent, ids);
        await context.Invoke();
    }

    private static JobIds? IdsOf(IIncomingGrainCallContext context)
    {
        switch (context.TargetContext.GrainInstance)
        {
            case ISweepGrain:
                return JobIds.OfSweep(context.TargetId.Key.ToString());
            case ITenantGrain:
                return new(context.TargetId.Key.ToString(), Job: null);
        }

        for (var index = 0; index < context.Request.GetArgumentCount(); index++)
        {
            if (context.Request.GetArgument(index) is Assignment assignment)
            {
                return JobIds.OfSweep(assignment.Sweep);
            }
        }

        return null;
    }
}
