using System.Collections.Concurrent;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Client.Tests;

/// <summary>A real store, where something happens just before a chosen blob is first read.</summary>
internal sealed class InterruptedContents(IStoreContents store) : IStoreContents, IBlobStore
{
    private readonly ConcurrentDictionary<string, Func<string, Task>> pending = [];

    public IBlobStore Blobs => this;

    /// <summary>The name prefixes that nobody has read yet.</summary>
    public ICollection<string> Pending => pending.Keys;

    public void Before(string prefix, Func<string, Task> happening) => pending[prefix] = happening;

    public async Task<byte[]?> Read(string name)
    {
        foreach (var prefix in pending.Keys.Where(prefix => name.StartsWith(prefix, StringComparison.Ordinal)))
        {
            if (pending.TryRemove(prefix, out var happening))
            {
                await happening(name);
            }
        }

        return await store.Blobs.Read(name);
    }

    public Task<bool> Exists(string name) => store.Blobs.Exists(name);

    public IAsyncEnumerable<string> List(string folder) => store.Blobs.List(folder);

    public Task<int?> Version() => store.Version();

    public IAsyncEnumerable<StateKey> StateKeys() => store.StateKeys();

    public Task<byte[]?> ReadState(StateKey key) => store.ReadState(key);

    public Task Write(string name, ReadOnlyMemory<byte> content) => throw Written();

    public Task<bool> Swap(string name, string? expectedHash, byte[]? content) => throw Written();

    public Task Delete(string name) => throw Written();

    public Task Prepare(int version) => throw Written();

    public Task WriteState(StateKey key, byte[] content) => throw Written();

    public void Dispose() => store.Dispose();

    private static InvalidOperationException Written() => new("A backup must change nothing.");
}
