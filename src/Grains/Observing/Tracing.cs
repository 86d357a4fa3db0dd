using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>
/// The product's spans. Work waits in storage and in queues, so each record on its way carries a W3C trace parent.
/// </summary>
internal static class Tracing
{
    public const string SourceName = "Pnp";

    private static readonly ActivitySource Source = new(SourceName, Product.Version);

    /// <summary>What later work continues the trace from. Null unless traces are exported.</summary>
    public static string? Parent => Source.HasListeners() ? Activity.Current?.Id : null;

    /// <param name="parent">If null, the current span or else a new trace.</param>
    /// <param name="start">By default, now.</param>
    public static Activity? Start(string name, string? parent, JobIds? ids, DateTimeOffset start = default)
    {
        _ = ActivityContext.TryParse(parent, traceState: null, isRemote: true, out var context);
        var span = Source.StartActivity(name, ActivityKind.Internal, context, startTime: start);
        ids?.Tag(span);
        return span;
    }

    public static Activity? Start(string name, Assignment assignment, DateTimeOffset start = default) =>
        Start(name, assignment.Origin?.TraceParent, JobIds.OfSweep(assignment.Sweep), start)
            ?.SetTag("pnp.cell", assignment.Cell);

    public static void Fail(this Activity? span, string? reason) => span?.SetStatus(ActivityStatusCode.Error, reason);
}
