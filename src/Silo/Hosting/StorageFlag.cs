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
            return await AzureStorage.Open(account, patient: true, cancellation);
        }

        return new LocalStorage(text);
    }

    /// <summary>The blobs alone, which need no lock, so this works beside a running silo.</summary>
    public async Task<IBlobStore> OpenBlobs(ParseResult parsed, bool mayBeNew, CancellationToken cancellation)
    {
        var text = Text(parsed);
        if (AzureAccount.TryParse(text) is { } account)
        {
            var storage = await AzureStorage.Open(account, patient: false, cancellation);
            return storage.Blobs;
        }

        if (!mayBeNew && !Directory.Exists(text))
        {
            throw new InputException(
                $"There is no storage folder {Path.GetFullPath(text)}. Give the --storage that pnp serve has."
            );
        }

        return LocalStorage.BlobsOf(text);
    }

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

    private static bool NeedsNoQuotes(char letter) =>
        char.IsAsciiLetterOrDigit(letter) || "/._-:".Contains(letter, StringComparison.Ordinal);

    private string Text(ParseResult parsed) => AzureAccount.Expand(parsed.GetValue(Option) ?? DefaultFolder);
}
