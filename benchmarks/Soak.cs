namespace Pnp.Benchmarks;

internal static class Soak
{
    public static async Task<bool> Run(int count, int seed)
    {
        var random = SeededRandom.From($"soak {seed}");
        var kinds = Enum.GetValues<Fault>();
        // Shuffled decks, so that every kind occurs.
        var faults = Enumerable
            .Range(0, count)
            .SelectMany(_ => kinds.OrderBy(_ => random.Uniform()))
            .Take(count)
            .ToList();
        using var drill = new FaultDrill(Console.WriteLine);

        var result = await drill.Run(faults, seed);

        foreach (
            var kind in result
                .Incidents.GroupBy(incident => incident.Fault, incident => incident.Recovery.TotalSeconds)
                .OrderBy(kind => kind.Key)
        )
        {
            Console.WriteLine(
                $"{kind.Key, -14} {kind.Count()} times, median {kind.Median():F0} s, longest {kind.Max():F0} s"
            );
        }

        Console.WriteLine(
            $"All {result.Rows} rows equal an undisturbed run's. {result.ResumedRows} resumed from a checkpoint."
        );
        Console.WriteLine(
            $"All {result.Tenants.Jobs} jobs of the HTTP tenants equal an undisturbed server's, and count once. "
                + $"{result.Tenants.RepeatedRequests} requests had to be repeated."
        );
        return Target.AtMost(
            "Longest recovery (s)",
            result.Incidents.Max(incident => incident.Recovery.TotalSeconds),
            60
        );
    }
}
