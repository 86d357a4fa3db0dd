namespace Pnp.Grains;

/// <summary>
/// A sweep's definition and a row for every cell, in grid order. A cell that has no result yet has no outcome.
/// </summary>
internal sealed record SweepResults(SweepDefinition Definition, IReadOnlyList<Outcome?> Outcomes, bool HasEnded);

/// <summary>
/// All that a command does with its jobs, whether they run embedded, on a cluster or behind the HTTP API.
/// </summary>
internal interface ISweepService
{
    /// <summary>Stores an input unless it is there already, in which case it is not even read.</summary>
    Task Upload(string hash, Func<byte[]> read, CancellationToken cancellation = default);

    Task<byte[]> Input(string hash, CancellationToken cancellation = default);

    /// <returns>The sweep's id.</returns>
    Task<string> Start(SweepDefinition definition, DeviceKind device, CancellationToken cancellation = default);

    Task<SweepStatus> Status(string id, CancellationToken cancellation = default);

    /// <summary>Newest first.</summary>
    Task<IReadOnlyList<SweepStatus>> List(CancellationToken cancellation = default);

    Task Cancel(string id, CancellationToken cancellation = default);

    Task<SweepDefinition> Definition(string id, CancellationToken cancellation = default);

    Task<SweepResults> Results(string id, CancellationToken cancellation = default);

    Task<SolveOutput?> Output(string id, Outcome outcome, CancellationToken cancellation = default);
}
