using System.Formats.Tar;
using System.Text.Json;
using Pnp.Storage;

namespace Pnp.Silo;

/// <summary>A grain's state if it has a <paramref name="State"/>, and otherwise a blob.</summary>
internal sealed record ArchiveEntry(string Name, StateKey? State, byte[] Content);

/// <summary>Reads a backup and trusts none of it. It is not compressed, so its size bounds all others.</summary>
internal sealed class ArchiveReader(string path) : IDisposable
{
    private readonly FileStream file = Open(path);

    /// <summary>Reads it all, and refuses it unless it is whole.</summary>
    public (ArchiveHeader Header, ArchiveSeal Seal) Verify(CancellationToken cancellation)
    {
        using var tally = new ArchiveTally();
        ArchiveHeader? header = null;
        ArchiveSeal? seal = null;
        foreach (var (name, content) in Files())
        {
            cancellation.ThrowIfCancellationRequested();
            if (seal is not null)
            {
                throw Refusal("something follows its seal");
            }

            if (header is null)
            {
                header = ParseHeader(name, content);
            }
            else if (name == Archive.Seal)
            {
                seal = Parse<ArchiveSeal>(name, content);
                continue;
            }
            else
            {
                EntryOf(name, content);
            }

            tally.Add(name, content);
        }

        if (header is null || seal != tally.Seal)
        {
            throw Refusal(seal is null ? "it ends too early" : "it fails its checksum");
        }

        return (header, seal);
    }

    public IEnumerable<ArchiveEntry> Entries() =>
        Files()
            .Where(entry => entry.Name is not (Archive.Header or Archive.Seal))
            .Select(entry => EntryOf(entry.Name, entry.Content));

    public void Dispose() => file.Dispose();

    private static FileStream Open(string path)
    {
        if (!File.Exists(path))
        {
            throw new InputException($"There is no file {path}. Give one that pnp storage backup wrote.");
        }

        var opened = File.OpenRead(path);
        if (!opened.CanSeek)
        {
            opened.Dispose();
            throw new InputException($"{path} is a pipe, and a backup is read twice. Save it to a file first.");
        }

        return opened;
    }

    private ArchiveHeader ParseHeader(string name, byte[] content)
    {
        if (name != Archive.Header)
        {
            throw Refusal($"it does not begin with {Archive.Header}");
        }

        var header = Parse<ArchiveHeader>(name, content);
        Archive.Format.Check(header.Version);
        StoredFormat.State.Check(header.StateVersion);
        if (header.Version < 1 || header.StateVersion < 1)
        {
            throw Refusal("it has no version");
        }

        return header;
    }

    private ArchiveEntry EntryOf(string name, byte[] content) =>
        name.Split('/') switch
        {
            _ when !Archive.IsOurName(name) => throw Stranger(name),
            ["state", var state, var key] => new(name, new(state, key), content),
            ["blobs", _, ..] => new(name[Archive.BlobFolder.Length..], null, content),
            _ => throw Stranger(name),
        };

    private IEnumerable<(string Name, byte[] Content)> Files()
    {
        file.Position = 0;
        using var tar = new TarReader(file, leaveOpen: true);
        while (Next(tar) is { } next)
        {
            yield return next;
        }
    }

    private (string Name, byte[] Content)? Next(TarReader tar)
    {
        try
        {
            if (tar.GetNextEntry() is not { } entry)
            {
                return null;
            }

            if (entry.EntryType != TarEntryType.RegularFile)
            {
                throw Stranger(entry.Name);
            }

            if (entry.Length > Math.Min(file.Length, Array.MaxLength))
            {
                throw Refusal("an entry claims more bytes than there can be");
            }

            var content = new byte[entry.Length];
            entry.DataStream?.ReadExactly(content);
            return (entry.Name, content);
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or EndOfStreamException
                        or FormatException
                        or OverflowException
                        or ArgumentException
                        or InvalidOperationException
                        or NotSupportedException
            )
        {
            throw Refusal("it is not a whole tar file", error);
        }
    }

    private T Parse<T>(string name, byte[] content)
    {
        try
        {
            return Json.Parse<T>(content);
        }
        catch (JsonException error)
        {
            throw Refusal($"its {name} cannot be read", error);
        }
    }

    private InputException Stranger(string name) =>
        Refusal($"'{name[..Math.Min(name.Length, 200)]}' is nothing that pnp stores");

    private InputException Refusal(string reason, Exception? cause = null) =>
        new($"{path} cannot be restored: {reason}. Give an uncompressed file as pnp storage backup wrote it.", cause);
}
