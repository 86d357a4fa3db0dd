namespace Pnp.Testing;

/// <summary>Real silo processes on one back end, which is Azurite unless another is given.</summary>
internal sealed class LiveCluster(IClusterStorage? storage = null) : IDisposable
{
    private readonly List<SiloProcess> silos = [];

    public IClusterStorage Storage { get; } = storage ?? new Azurite();

    public IReadOnlyList<SiloProcess> Alive => silos.FindAll(silo => !silo.Process.HasExited);

    /// <summary>Of every silo there has been, in order of time.</summary>
    public IEnumerable<LogEntry> Log => silos.SelectMany(silo => silo.Log).OrderBy(entry => entry.Timestamp);

    public SiloProcess Add(params string[] arguments)
    {
        var name = $"silo{silos.Count + 1}";
        string[] store = ["--storage", Storage.Connection, .. Storage.NewStoreFlags];
        silos.Add(new(name, Start(["serve", .. store, "--name", name, "--threads", "1", .. arguments])));
        return silos[^1];
    }

    public Task<Finished> Run(params string[] arguments) => Finish([.. arguments, "--cluster", Storage.Connection]);

    /// <summary>Runs one of the operator's commands, which take <c>--storage</c>.</summary>
    public Task<Finished> Operate(params string[] arguments) => Finish([.. arguments, "--storage", Storage.Connection]);

    /// <returns>The job's id.</returns>
    public async Task<string> Submit(params string[] arguments) =>
        (await Run([.. arguments, "--detach"])).Expect(0).Output.Trim();

    public async Task<LogEntry> Until(string what, Func<LogEntry, bool> matches)
    {
        // Each entry is looked at once, since a soak's log grows long.
        Dictionary<SiloProcess, int> seen = [];
        List<LogEntry> found = [];
        bool Search()
        {
            foreach (var silo in silos)
            {
                var log = silo.Log;
                found.AddRange(log.Skip(seen.GetValueOrDefault(silo)).Where(matches));
                seen[silo] = log.Count;
            }

            return found.Count > 0;
        }

        try
        {
            await Eventually.True(what, Search);
            return found.MinBy(entry => entry.Timestamp)!;
        }
        catch (Exception error)
        {
            var folder = Directory.CreateTempSubdirectory("pnp-silo-logs-").FullName;
            silos.ForEach(silo =>
                File.WriteAllText(Path.Combine(folder, $"{silo.Name}.log"), silo.Process.Output + silo.Process.Errors)
            );
            throw new TimeoutException($"{error.Message} The silos' logs are in {folder}.", error);
        }
    }

    public void Dispose()
    {
        silos.ForEach(silo => silo.Dispose());
        Storage.Dispose();
    }

    private Child Start(string[] arguments) => new(Cli.Program, arguments, environment: Storage.Variables);

    private async Task<Finished> Finish(string[] arguments)
    {
        using var child = Start(arguments);
        return await child.Finish();
    }
}
