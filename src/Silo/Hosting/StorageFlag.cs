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

    public async Task<IStorage> Open(ParseResult parsed, CancellationToken cancellation) =>
        AzureAccount.TryParse(Text(parsed)) is { } account
            ? await AzureStorage.Open(account, patient: true, cancellation)
            : new LocalStorage(Text(parsed));

    /// <summary>The blobs alone, which need no lock, so this works beside a running silo.</summary>
    public async Task<IBlobStore> OpenBlobs(ParseResult parsed, bool mayBeNew, CancellationToken cancellation) =>
        AzureAccount.TryParse(Text(parsed)) is { } account
            ? (await AzureStorage.Open(account, patient: false, cancellation)).Blobs
        : mayBeNew || Directory.Exists(Text(parsed)) ? LocalStorage.BlobsOf(Text(parsed))
        : throw new InputException(
            $"There is no storage folder {Path.GetFullPath(Text(parsed))}. Give the --storage that pnp serve has."
        );

    /// <summary>The flag as another command should repeat it, with no secret in it.</summary>
    public string Repeat(ParseResult parsed) =>
        parsed.GetValue(Option) switch
        {
            null => "",
            var text when AzureAccount.Expand(text) == text && AzureAccount.TryParse(text) is not null =>
                " --storage CONNECTION",
            var text => text.All(letter =>
                char.IsAsciiLetterOrDigit(letter) || "/._-:".Contains(letter, StringComparison.Ordinal)
            )
                ? $" --storage {text}"
                : " --storage DIR",
        };

    private string Text(ParseResult parsed) => AzureAccount.Expand(parsed.GetValue(Option) ?? DefaultFolder);
}
