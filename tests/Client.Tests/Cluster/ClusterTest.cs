namespace Pnp.Client.Tests;

/// <summary>A running Azurite, and a small sweep in <see cref="Sweep"/>.</summary>
public abstract class ClusterTest : CommandTest, IAsyncLifetime
{
    private protected LiveCluster Cluster { get; } = new();

    private protected string Sweep => Files["s.yaml"];

    public async ValueTask InitializeAsync()
    {
        WritePhotos(4, 40);
        Files.Write(
            "s.yaml",
            "images: photos\nkernels: shake:1\nnoise: [3, 9]\nmethods: [lbfgs, { method: pgd, max-iterations: 30 }]"
        );
        await Cluster.Storage.Start();
    }

    public ValueTask DisposeAsync()
    {
        Cluster.Dispose();
        Dispose();
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }
}
