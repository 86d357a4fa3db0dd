using System.Text.Json;

namespace Pnp.Testing;

/// <summary>A line of a silo's structured log.</summary>
internal sealed record LogEntry(string Silo, DateTimeOffset Timestamp, string Message, LogEntry.Fields? State)
{
    public bool Says(string words) => Message.Contains(words, StringComparison.Ordinal);

    internal sealed record Fields(
        string? Reconstruction,
        string? Sweep,
        int? Iteration,
        string? Url,
        string? MetricsUrl
    );
}

/// <summary>A real silo. Tests watch it through its log, because a client's call could itself wake what they wait for.</summary>
internal sealed class SiloProcess(string name, Child process) : IDisposable
{
    private readonly List<LogEntry> log = [];
    private int parsedLength;

    public string Name => name;

    public Child Process => process;

    public IReadOnlyList<LogEntry> Log
    {
        get
        {
            var output = process.OutputFrom(parsedLength);
            var lines = output
                .Split('\n')
                .Where(line => line.Contains("\"Category\":\"Pnp.", StringComparison.Ordinal));
            log.AddRange(lines.Select(line => JsonSerializer.Deserialize<LogEntry>(line)! with { Silo = name }));
            parsedLength += output.Length;
            return log;
        }
    }

    public async Task<LogEntry> Ready()
    {
        await process.Until($"silo {name} is ready", () => Log.Any(entry => entry.Says(" is ready ")));
        return Log.First(entry => entry.Says(" is ready "));
    }

    public void Dispose() => process.Dispose();
}
