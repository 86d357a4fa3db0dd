using System.CommandLine;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Silo;

internal sealed class StorageFlag
{
    private const string DefaultFolder = "pnp-data";

    public Option<string?> Option { get; } =
        Flag.Text(
            "--storage",
            "DIR|CONNECTION",
            $"A folder (default: {DefaultFolder}), a postgresql:// URL, an Azure Storage connection string or "
                + "account URL, or env:VARIABLE."
        );

    /// <summary>For the commands that may make a store.</summary>
    public Option<string?> BlobsOption { get; } =
        Flag.Text(
            "--blobs",
            "DIR|URL",
            "Where a new store in PostgreSQL keeps its blobs: a folder that all nodes mount, or s3://BUCKET/PREFIX."
        );

    /// <summary>Null for a folder. It touches nothing yet.</summary>
    public SharedStore? Shared(ParseResult parsed)
    {
        var blobs = parsed.GetValue(BlobsOption);
        if (blobs is not null)
        {
            blobs = SharedStore.Expand(blobs);
            StorageSlips.CheckVariable(BlobsOption.Name, blobs);
        }

        var store = SharedStore.Find(Text(parsed), blobs);
        store?.Notice = new(Messages.Warning);
        return store;
    }

    public async Task<IStorage> Open(ParseResult parsed, CancellationToken cancellation)
    {
        var text = Text(parsed);
        if (Shared(parsed) is { } shared)
        {
            return await OpenShared(shared, patient: true, Messages.Note, cancellation);
        }

        return OpenFolder(text, folder => new LocalStorage(folder, keepsReserve: true), Messages.Note);
    }

    /// <summary>The blobs alone, which need no lock, so this works beside a running silo.</summary>
    public async Task<IBlobStore> OpenBlobs(ParseResult parsed, bool mayBeNew, CancellationToken cancellation)
    {
        var text = Text(parsed);
        if (Shared(parsed) is { } shared)
        {
            var storage = await OpenShared(shared, patient: false, Messages.Warning, cancellation);
            return storage.Blobs;
        }

        if (!mayBeNew && !LocalStorage.IsIn(text))
        {
            StorageSlips.Check(text);
            throw new InputException(
                $"There is no storage folder {Path.GetFullPath(text)}. Give the --storage that pnp serve has."
            );
        }

        return OpenFolder(text, LocalStorage.BlobsOf, Messages.Warning);
    }

    /// <summary>Touches nothing yet.</summary>
    public IStoreContents OpenContents(ParseResult parsed)
    {
        var text = Text(parsed);
        if (Shared(parsed) is { } shared)
        {
            return shared.Contents();
        }

        if (!LocalStorage.IsIn(text))
        {
            StorageSlips.Check(text);
        }

        return new FolderContents(text);
    }

    public string Text(ParseResult parsed) => SharedStore.Expand(parsed.GetValue(Option) ?? DefaultFolder);

    /// <summary>The flag as another command should repeat it, with no secret in it.</summary>
    public string Repeat(ParseResult parsed)
    {
        if (parsed.GetValue(Option) is not { } text)
        {
            return "";
        }

        if (SharedStore.Expand(text) == text && SharedStore.Find(text) is not null)
        {
            return " --storage CONNECTION";
        }

        return text.All(NeedsNoQuotes) ? $" --storage {text}" : " --storage DIR";
    }

    private static async Task<ISharedStorage> OpenShared(
        SharedStore store,
        bool patient,
        Action<string> announce,
        CancellationToken cancellation
    )
    {
        var storage = await store.Open(patient, cancellation);
        if (storage.IsNew)
        {
            announce(NewStore(store.Title));
        }

        return storage;
    }

    private static T OpenFolder<T>(string folder, Func<string, T> open, Action<string> announce)
    {
        if (LocalStorage.IsIn(folder))
        {
            return open(folder);
        }

        StorageSlips.Check(folder);
        var opened = open(folder);
        announce(NewStore(Path.GetFullPath(folder)));
        return opened;
    }

    private static string NewStore(string place) =>
        $"Made a new store in {place}. If you meant one that exists, name it with --storage.";

    private static bool NeedsNoQuotes(char letter) =>
        char.IsAsciiLetterOrDigit(letter) || "/._-:".Contains(letter, StringComparison.Ordinal);
}
