namespace Pnp.Benchmarks;

internal static class Soak
{
    /// <summary>Null means Azurite.</summary>
    public static BlobsIn? ParseStorage(string text) =>
        text switch
        {
            "azure" => null,
            "postgresql-s3" => BlobsIn.S3,
            "postgresql-folder" => BlobsIn.Folder,
            _ => throw new InputException($"'{text}' is not azure, postgresql-s3 or postgresql-folder."),
        };

    /// <param name="postgresBlobs">With it, even a short soak crashes and restarts the database.</param>
    public static async Task<bool> Run(int count, int seed, BlobsIn? postgresBlobs)
    {
        var random = SeededRandom.From($"soak {seed}");
        var kinds = Enum.GetValues<Fault>();
        // Shuffled decks, so that every kind occurs.
        var faults = Enumerable
            .Range(0, count)
            .SelectMany(_ => kinds.OrderBy(_ => random.Uniform()))
            .Take(count)
            .ToList();
        if (postgresBlobs is not null && !faults.Contains(Fault.StopStorage))
        {
            faults[0] = Fault.StopStorage;
        }

        Console.WriteLine($"Faults: {string.Join(", ", faults)}");
        var storage = postgresBlobs is { } blobs ? new PostgresBackEnd(blobs) : null;
        using var drill = new FaultDrill(Console.WriteLine, storage);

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
