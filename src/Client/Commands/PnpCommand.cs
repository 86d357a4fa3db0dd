using System.CommandLine;
using Pnp.Silo;

namespace Pnp.Client;

internal sealed class PnpCommand : RootCommand
{
    public PnpCommand()
        : base(
            "Restores blurred, noisy and low-resolution images with provably convergent plug-and-play methods.\n"
                + "Example: pnp restore photo.jpg --kernel psf.png -o sharp.png"
        )
    {
        Add(new RestoreCommand());
        Add(new SweepCommand());
        Add(new CompareCommand());
        Add(new ExampleCommand());
        Add(new TrainCommand());
        Add(new ModelCommand());
        Add(
            new Server().Configure(
                new("serve", $"{Server.Description}\nExample: pnp serve --urls http://127.0.0.1:8080")
            )
        );
        Add(new TenantCommand());
        Add(new JobsCommand());
        Add(new ClusterCommand());
        Add(new StorageCommand());
        Add(new DoctorCommand());
    }
}
