using System.Text.RegularExpressions;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>
/// Sends the large blobs, which never change, to the folder or bucket, and all others to the database. So fencing
/// depends neither on a file system's locks and caches nor on an S3 service's conditional writes.
/// </summary>
internal sealed partial class SplitBlobStore(RecordTable records, IDataStore data) : IBlobStore
{
    public Task Write(string name, ReadOnlyMemory<byte> content) =>
        IsData(name) ? data.Write(name, content) : records.Write(name, content);

    public Task<bool> Swap(string name, string? expectedHash, byte[]? content)
    {
        if (IsData(name))
        {
            throw new ArgumentException($"{name} is named by its content, so it cannot be swapped.", nameof(name));
        }

        return records.Swap(name, expectedHash, content);
    }

    public Task<byte[]?> Read(string name) => IsData(name) ? data.Read(name) : records.Read(name);

    public Task<bool> Exists(string name) => IsData(name) ? data.Exists(name) : records.Exists(name);

    public Task Delete(string name) => IsData(name) ? data.Delete(name) : records.Delete(name);

    public IAsyncEnumerable<string> List(string folder)
    {
        if (FolderOfBoth().IsMatch(folder))
        {
            return records.List(folder).Concat(data.List(folder));
        }

        return IsData(folder) ? data.List(folder) : records.List(folder);
    }

    private static bool IsData(string name) => DataFolder().IsMatch(name);

    /// <summary>Part of the stored format: a change would hide the blobs that lie on the other side.</summary>
    [GeneratedRegex(@"\A(tenants/[^/]+/)?(inputs|results|checkpoints|sweeps)/")]
    private static partial Regex DataFolder();

    [GeneratedRegex(@"\A(tenants/([^/]+/)?)?\z")]
    private static partial Regex FolderOfBoth();
}
