using System.Formats.Tar;

namespace Pnp.Silo;

/// <summary>Writes a backup, which gets its name only once it is whole.</summary>
internal sealed class ArchiveWriter : IDisposable
{
    /// <summary>It holds every tenant's images.</summary>
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly string path;
    private readonly FileStream draft;
    private readonly TarWriter tar;
    private readonly ArchiveTally tally = new();
    private readonly Lock gate = new();

    public ArchiveWriter(string path)
    {
        this.path = path;
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            BufferSize = 0,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        draft = new(Path.Combine(folder.FullName, $".pnp-backup-{Guid.NewGuid():N}.tmp"), options);
        tar = new(draft, leaveOpen: true);
    }

    public void Add(string name, byte[] content)
    {
        lock (gate)
        {
            tally.Add(name, content);
            tar.WriteEntry(
                new PaxTarEntry(TarEntryType.RegularFile, name)
                {
                    DataStream = new MemoryStream(content),
                    Mode = OwnerOnly,
                }
            );
        }
    }

    public void Finish()
    {
        Add(Archive.Seal, Json.Bytes(tally.Seal));
        tar.Dispose();
        draft.Flush(flushToDisk: true);
        draft.Dispose();
        File.Move(draft.Name, path);
    }

    public void Dispose()
    {
        tally.Dispose();
        draft.Dispose();
        File.Delete(draft.Name);
    }
}
