namespace Pnp.Grains;

/// <summary>Durable byte strings. Names are ours, never a user's, with "/" between their parts.</summary>
internal interface IBlobStore
{
    /// <summary>Returns once the whole blob is durable. A reader never sees part of one.</summary>
    Task Write(string name, ReadOnlyMemory<byte> content);

    /// <summary>
    /// Writes or deletes a small blob, only if it still is what the caller read. Among all the processes that swap one
    /// name, the check and the change are one step.
    /// </summary>
    /// <param name="expectedHash">The <see cref="ContentHash"/> of what was read, or null if there was no blob.</param>
    /// <param name="content">Null deletes the blob.</param>
    /// <returns>False if it has changed, which may be by this very call, if its first answer was lost.</returns>
    Task<bool> Swap(string name, string? expectedHash, byte[]? content);

    Task<byte[]?> Read(string name);

    Task<bool> Exists(string name);

    /// <summary>Does nothing if there is no such blob.</summary>
    Task Delete(string name);

    /// <summary>The names under a prefix that ends in "/".</summary>
    IAsyncEnumerable<string> List(string folder);
}
