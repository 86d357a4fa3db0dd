using System.Collections.Concurrent;
using Orleans.Storage;

namespace Pnp.Grains.Tests;

internal enum Fence
{
    /// <summary>The condition of <see cref="IBlobStore.Swap"/>.</summary>
    Records,

    /// <summary>The ETag of a grain's state.</summary>
    State,
}

internal sealed record StateRow(string ETag, byte[] Json);

/// <summary>What a simulation's storage holds. It never fails, so checks read it directly.</summary>
/// <param name="missing">A fence that it does not enforce.</param>
internal sealed class MemoryStore(Fence? missing) : IBlobStore
{
    private readonly ConcurrentDictionary<string, byte[]> blobs = [];
    private readonly ConcurrentDictionary<string, StateRow> rows = [];
    private readonly ConcurrentDictionary<Guid, ConcurrentDictionary<int, double>> charges = [];
    private readonly Lock gate = new();

    public Task Write(string name, ReadOnlyMemory<byte> content)
    {
        blobs[name] = content.ToArray();
        return Task.CompletedTask;
    }

    public Task<bool> Swap(string name, string? expectedHash, byte[]? content)
    {
        lock (gate)
        {
            var hash = blobs.TryGetValue(name, out var stored) ? ContentHash.Of(stored) : null;
            if (hash != expectedHash && missing != Fence.Records)
            {
                return Task.FromResult(false);
            }

            Set(blobs, name, content);
            return Task.FromResult(true);
        }
    }

    public Task<byte[]?> Read(string name) => Task.FromResult(blobs.GetValueOrDefault(name));

    public Task<bool> Exists(string name) => Task.FromResult(blobs.ContainsKey(name));

    public Task Delete(string name) => Task.FromResult(blobs.TryRemove(name, out _));

    public IAsyncEnumerable<string> List(string folder) =>
        blobs
            .Select(blob => blob.Key)
            .Where(name => name.StartsWith(folder, StringComparison.Ordinal))
            .ToList()
            .ToAsyncEnumerable();

    public StateRow? Row(string key) => rows.GetValueOrDefault(key);

    /// <returns>The new ETag.</returns>
    public string? Commit(string key, string? expectedETag, object? state)
    {
        var row = state is null ? null : new StateRow($"{Guid.NewGuid()}", Json.Bytes(state));
        lock (gate)
        {
            if (Row(key)?.ETag != expectedETag && missing != Fence.State)
            {
                throw new InconsistentStateException($"Another activation has changed {key}.");
            }

            Set(rows, key, row);
        }

        foreach (var charge in (state as ReconstructionState)?.Charges ?? [])
        {
            var cells = charges.GetOrAdd(charge.Payer, _ => []);
            cells.AddOrUpdate(charge.Cell, charge.Seconds, (_, earlier) => Math.Max(earlier, charge.Seconds));
        }

        return row?.ETag;
    }

    /// <summary>All the solver time that reconstructions have ever committed for a job.</summary>
    public double Spent(Guid payer) => charges.GetValueOrDefault(payer)?.Values.Sum() ?? 0;

    private static void Set<T>(ConcurrentDictionary<string, T> table, string key, T? value)
        where T : class
    {
        if (value is null)
        {
            table.TryRemove(key, out _);
        }
        else
        {
            table[key] = value;
        }
    }
}
