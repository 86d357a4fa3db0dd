using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Pnp.Grains;

/// <summary>What a reconstruction uses of the silo that it runs on.</summary>
internal sealed class SolveHost(
    IGrainFactory grains,
    IBlobStore blobs,
    IStorageHealth storage,
    SweepFaults faults,
    ILocalSiloDetails silo,
    IHostApplicationLifetime lifetime,
    IOptions<GrainOptions> options,
    Telemetry telemetry
)
{
    public IGrainFactory Grains => grains;

    public IBlobStore Blobs => blobs;

    public IStorageHealth Storage => storage;

    public SweepFaults Faults => faults;

    public string Name => silo.Name;

    public CancellationToken Stopping => lifetime.ApplicationStopping;

    public GrainOptions Options => options.Value;

    public Telemetry Telemetry => telemetry;
}
