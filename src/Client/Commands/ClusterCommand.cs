using System.CommandLine;
using Pnp.Grains;

namespace Pnp.Client;

internal sealed class ClusterCommand : Command
{
    private const string Example = "Example: pnp cluster status --cluster env:PNP_STORAGE";

    public ClusterCommand()
        : base("cluster", $"Shows a cluster.\n{Example}")
    {
        var cluster = new ClusterConnection(isRequired: true);
        var status = new Command("status", $"Shows the silos, their devices and slots, and the queue.\n{Example}");
        status.AddAll(cluster.Options);
        status.SetAction(
            (parsed, cancellation) =>
                cluster.Use(parsed, async service => Print(await service.Cluster(cancellation)), cancellation)
        );
        Add(status);
    }

    private static int Print(ClusterStatus cluster)
    {
        TextTable.Print(
            ["Silo", "Address", "Devices", "Busy slots"],
            cluster.Silos.Select(silo =>
                new[]
                {
                    silo.Name + (silo.Address == cluster.Scheduler ? " (scheduler)" : ""),
                    silo.Address.Split('@')[0],
                    silo.Slots.Count == 0
                        ? "none: it coordinates"
                        : string.Join(", ", silo.Slots.Select(slot => slot.Device).Distinct()),
                    $"{silo.Slots.Count(slot => slot.Running is not null)}/{silo.Slots.Count}",
                }
            ),
            numbersFrom: 3
        );
        Console.WriteLine($"Queue: {cluster.Queue.Sum(sweep => sweep.Waiting)} waiting");
        foreach (var sweep in cluster.Queue)
        {
            var kind = sweep.Device == DeviceKind.Auto ? "any" : $"a {Json.Name(sweep.Device)}";
            Console.WriteLine($"  {sweep.Sweep}: {sweep.Waiting} waiting for {kind} slot");
        }

        return ExitCode.Done;
    }
}
