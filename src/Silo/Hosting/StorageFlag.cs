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
            $"A folder (default: {DefaultFolder}), or an Azure Storage connection string, account URL or env:VARIABLE."
        );

    public async Task<IStorage> Open(ParseResult parsed, CancellationToken cancellation)
    {
        var text = Text(parsed);
        if (AzureAccount.TryParse(text) is { } account)
        {
            return await OpenAccount(account, patient: true, Messages.Note, cancellation);
        }

        return OpenFolder(text, folder => new LocalStorage(folder, keepsReserve: true), Messages.Note);
    }

    /// <summary>The blobs alone, which need no lock, so this works beside a running silo.</summary>
    public async Task<IBlobStore> OpenBlobs(ParseResult parsed, bool mayBeNew, CancellationToken cancellation)
    {
        var text = Text(parsed);
        if (AzureAccount.TryParse(text) is { } account)
        {
            var storage = await OpenAccount(account, patient: false, Messages.Warning, cancellation);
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
        if (AzureAccount.TryParse(text) is { } account)
        {
            account.Notice = new(Messages.Warning);
            return new AzureContents(account);
        }

        if (!LocalStorage.IsIn(text))
        {
            StorageSlips.Check(text);
        }

        return new FolderContents(text);
    }

    public string Text(ParseResult parsed) => AzureAccount.Expand(parsed.GetValue(Option) ?? DefaultFolder);

    /// <summary>The flag as another command should repeat it, with no secret in it.</summary>
    public string Repeat(ParseResult parsed)
    {
        if (parsed.GetValue(Option) is not { } text)
        {
            return "";
        }

        if (AzureAccount.Expand(text) == text && AzureAccount.TryParse(text) is not null)
        {
            return " --storage CONNECTION";
        }

        return text.All(NeedsNoQuotes) ? $" --storage {text}" : " --storage DIR";
    }

    private static async Task<AzureStorage> OpenAccount(
        AzureAccount account,
        bool patient,
        Action<string> announce,
        CancellationToken cancellation
    )
    {
        account.Notice = new(Messages.Warning);
        var storage = await AzureStorage.Open(account, patient, cancellation);
        if (storage.IsNew)
        {
            announce(NewStore(account.ToString()));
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
