namespace Pnp.Client.Tests;

/// <summary>The short form of the soak in <c>benchmarks/</c>, which also holds recovery to its time limit.</summary>
public sealed class FaultTests
{
    [Fact]
    public async Task No_fault_loses_repeats_or_changes_a_result()
    {
        Fault[] faults =
        [
            Fault.KillWorker,
            Fault.KillScheduler,
            Fault.KillSweep,
            Fault.Freeze,
            Fault.Terminate,
            Fault.KillAll,
            Fault.StopStorage,
        ];
        using var drill = new FaultDrill(line => TestContext.Current.TestOutputHelper?.WriteLine(line));

        var result = await drill.Run(faults, seed: 0);

        Assert.Equal(faults, result.Incidents.Select(incident => incident.Fault));
        // How many faults land inside a long solve is chance, but some must.
        Assert.InRange(result.ResumedRows, 1, result.Rows);
        Assert.InRange(result.Tenants.Jobs, 2 * faults.Length, int.MaxValue);
        Assert.InRange(result.Tenants.RepeatedRequests, 1, int.MaxValue);
    }
}
