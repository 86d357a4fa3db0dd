namespace Pnp.Grains;

/// <summary>
/// A sweep's definition and a row for every cell, in grid order. A cell that has no result yet has no outcome.
/// </summary>
internal sealed record SweepResults(SweepDefinition Definition, IReadOnlyList<Outcome?> Outcomes, bool HasEnded);

/// <summary>Seeing and stopping one owner's jobs, which an operator may also do with a tenant's.</summary>
internal interface IJobControl
{
    Task<SweepStatus> Status(string id, CancellationToken cancellation = default);

    /// <summary>Newest first.</summary>
    Task<IReadOnlyList<SweepStatus>> List(CancellationToken cancellation = default);

    Task Cancel(string id, CancellationToken cancellation = default);

    /// <summary>Stops the job and erases it, but for the results and inputs that other jobs share.</summary>
    Task Delete(string id, CancellationToken cancellation = default);
}

/// <summary>
/// All that a command does with its jobs, whether they run embedded, on a cluster or behind the HTTP API.
/// </summary>
internal interface ISweepService : IJobControl
{
    /// <summary>Stores an input unless it is there already, in which case it is not even read.</summary>
    Task Upload(string hash, Func<byte[]> read, CancellationToken cancellation = default);

    Task<byte[]> Input(string hash, CancellationToken cancellation = default);

    /// <returns>The sweep's id.</returns>
    Task<string> Start(SweepDefinition definition, DeviceKind device, CancellationToken cancellation = default);

    Task<SweepDefinition> Definition(string id, CancellationToken cancellation = default);

    Task<SweepResults> Results(string id, CancellationToken cancellation = default);

    Task<SolveOutput?> Output(string id, Outcome outcome, CancellationToken cancellation = default);
}
