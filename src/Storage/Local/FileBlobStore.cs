using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>Blobs as files. Writes run on the thread pool, so that a flush to disk never holds up a grain.</summary>
internal sealed class FileBlobStore : IBlobStore
{
    private readonly string root;
    private readonly string drafts;

    // Keeps a folder from being removed as empty while another call is about to use it.
    private readonly Lock folders = new();

    public FileBlobStore(string folder)
    {
        root = Path.Combine(folder, "blobs");
        drafts = Path.Combine(folder, "blob-drafts");
    }

    /// <summary>
    /// Takes what a killed process left half written. The folder may also be a user's, so only our own names go.
    /// </summary>
    public void DeleteDrafts()
    {
        var files = Directory.CreateDirectory(drafts).GetFiles();
        foreach (
            var draft in files.Where(file => Guid.TryParseExact(file.Name.TrimStart('.').Split('.')[0], "N", out _))
        )
        {
            draft.Delete();
        }
    }

    public Task Write(string name, ReadOnlyMemory<byte> content) =>
        Task.Run(() =>
        {
            var draft = Path.Combine(drafts, Guid.NewGuid().ToString("N"));
            AtomicFile.Write(draft, content);
            var folder = new FileInfo(PathOf(name)).Directory!;
            int changedFolders;
            lock (folders)
            {
                changedFolders = Directory.Exists(folder.FullName) ? 1 : name.Split('/').Length;
                folder.Create();
                File.Move(draft, PathOf(name), overwrite: true);
            }

            for (var level = 0; level < changedFolders; level++)
            {
                FolderFlush.ToDisk(folder.FullName);
                folder = folder.Parent!;
            }
        });

    public async Task<byte[]?> Read(string name)
    {
        try
        {
            return await File.ReadAllBytesAsync(PathOf(name));
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    public Task<bool> Exists(string name) => Task.FromResult(File.Exists(PathOf(name)));

    public Task Delete(string name) =>
        Task.Run(() =>
        {
            lock (folders)
            {
                var file = new FileInfo(PathOf(name));
                if (!file.Exists)
                {
                    return;
                }

                file.Delete();
                var folder = file.Directory!;
                for (
                    var depth = name.Count(letter => letter == '/');
                    depth > 0 && !folder.EnumerateFileSystemInfos().Any();
                    depth--
                )
                {
                    folder.Delete();
                    folder = folder.Parent!;
                }
            }
        });

    public IAsyncEnumerable<string> List(string folder)
    {
        lock (folders)
        {
            var files = Directory.Exists(PathOf(folder))
                ? Directory.GetFiles(PathOf(folder), "*", SearchOption.AllDirectories)
                : [];
            return files
                .Select(path => Path.GetRelativePath(root, path).Replace(Path.DirectorySeparatorChar, '/'))
                .ToAsyncEnumerable();
        }
    }

    private string PathOf(string name) => Path.Combine(root, name);
}
