using System.Net;
using System.Net.Sockets;

namespace Pnp.Testing;

/// <summary>The Azure Storage emulator on loopback, installed by npm on first use.</summary>
internal sealed class Azurite : IClusterStorage
{
    /// <summary>The emulator's published key.</summary>
    private const string Key =
        "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

    private readonly Scratch data = new();
    private readonly int[] ports = FreePorts(3);
    private Child? process;

    public string Connection =>
        $"DefaultEndpointsProtocol=http;AccountName=devstoreaccount1;AccountKey={Key};"
        + $"BlobEndpoint=http://127.0.0.1:{ports[0]}/devstoreaccount1;TableEndpoint=http://127.0.0.1:{ports[2]}/devstoreaccount1";

    public IReadOnlyList<string> NewStoreFlags => [];

    public IReadOnlyDictionary<string, string> Variables { get; } = new Dictionary<string, string>();

    public Child Process => process ?? throw new InvalidOperationException("Azurite is not running.");

    public static int[] FreePorts(int count)
    {
        var listeners = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0)).ToList();
        listeners.ForEach(listener => listener.Start());
        int[] free = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        listeners.ForEach(listener => listener.Dispose());
        return free;
    }

    public async Task Start()
    {
        string[] services = ["blob", "queue", "table"];
        var started = process = new(
            Repository.Tool("node", "node.exe"),
            [
                await Install(),
                "--location",
                data.Root,
                "--disableTelemetry",
                .. services.SelectMany(
                    (service, index) => new[] { $"--{service}Host", "127.0.0.1", $"--{service}Port", $"{ports[index]}" }
                ),
            ]
        );
        await started.Until("Azurite listens", () =>
            started.Output.Contains("Table service is successfully listening", StringComparison.Ordinal)
        );
    }

    /// <summary>In good order, because the emulator, unlike Azure, loses its last writes in a crash.</summary>
    public async Task Stop()
    {
        Process.Send(Signal.Terminate);
        await Process.Finish();
        Process.Dispose();
        process = null;
    }

    public void Send(Signal signal) => Process.Send(signal);

    public void Dispose()
    {
        process?.Dispose();
        data.Dispose();
    }

    private static async Task<string> Install()
    {
        var folder = Repository.File("tests/tools");
        var finished = Path.Combine(folder, "node_modules", ".package-lock.json");
        // Test projects run side by side, and only one may install.
        FileStream? turn = null;
        await Eventually.True("another test has installed Azurite", () =>
            (turn = TryLock(Repository.File("artifacts/azurite.lock"))) is not null
        );
        await using (turn)
        {
            if (!File.Exists(finished))
            {
                using var npm = new Child(
                    Repository.Tool("npm.cmd", "npm"),
                    ["install", "--ignore-scripts", "--no-audit", "--no-fund", "--no-package-lock"],
                    folder
                );
                var result = await npm.Finish();
                Repository.Require(result.ExitCode == 0, $"npm could not install Azurite: {result.Errors}");
                await File.AppendAllTextAsync(finished, "");
            }
        }

        return Path.Combine(folder, "node_modules", "azurite", "dist", "src", "azurite.js");
    }

    private static FileStream? TryLock(string path)
    {
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException)
        {
            return null;
        }
    }
}
