using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;

namespace Pnp.Storage;

/// <summary>
/// An Azure Storage account, by connection string or by its blob URL and the host's managed identity. It never prints
/// its secret.
/// </summary>
internal sealed class AzureAccount : SharedStore
{
    /// <summary>The SDK's default is newer than some regions and emulators serve, and we need nothing of it.</summary>
    private const BlobClientOptions.ServiceVersion BlobVersion = BlobClientOptions.ServiceVersion.V2024_08_04;

    private static readonly string[] ConnectionKeys =
    [
        "AccountName=",
        "AccountKey=",
        "UseDevelopmentStorage=",
        "BlobEndpoint=",
        "DefaultEndpointsProtocol=",
    ];

    private readonly string? connection;
    private readonly Lazy<TokenCredential> identity = new(() => new DefaultAzureCredential());

    private AzureAccount(string? connection, Uri blobEndpoint, Uri tableEndpoint)
    {
        this.connection = connection;
        BlobEndpoint = blobEndpoint;
        TableEndpoint = tableEndpoint;
    }

    public Uri BlobEndpoint { get; }

    public Uri TableEndpoint { get; }

    public override string Title => $"Azure Storage at {this}";

    public bool UsesIdentity => connection is null;

    /// <summary>Null for text that is not meant as an account, such as a folder.</summary>
    public static AzureAccount? TryParse(string text)
    {
        if (Array.Exists(ConnectionKeys, key => text.Contains(key, StringComparison.OrdinalIgnoreCase)))
        {
            try
            {
                return new(text, new BlobServiceClient(text).Uri, new TableServiceClient(text).Uri);
            }
            catch (Exception error)
                when (error is FormatException or ArgumentException or InvalidOperationException or KeyNotFoundException
                )
            {
                throw new InputException(
                    "The connection string is not valid for both blobs and tables. "
                        + "Copy it whole, inside quotes: a shell stops at its first semicolon."
                );
            }
        }

        if (!text.Contains("://", StringComparison.Ordinal))
        {
            return null;
        }

        if (
            !Uri.TryCreate(text, UriKind.Absolute, out var url)
            || url is not { Scheme: "https", PathAndQuery: "/" }
            || !url.Host.Contains(".blob.", StringComparison.Ordinal)
        )
        {
            throw new InputException(
                "A store's URL is postgresql://USER@HOST/DATABASE or, for Azure with a managed identity, the account's "
                    + "URL alone, as in https://ACCOUNT.blob.core.windows.net. An s3:// URL goes in --blobs."
            );
        }

        var tables = new UriBuilder(url) { Host = url.Host.Replace(".blob.", ".table.", StringComparison.Ordinal) };
        return new(null, url, tables.Uri);
    }

    public override async Task<ISharedStorage> Open(bool patient, CancellationToken cancellation) =>
        await AzureStorage.Open(this, patient, cancellation);

    public override IStoreContents Contents() => new AzureContents(this);

    /// <param name="patient">Whether to ride out an outage of about a minute, or to fail at once.</param>
    public BlobServiceClient Blobs(bool patient = true) =>
        connection is null
            ? new(BlobEndpoint, identity.Value, WithRetries(new BlobClientOptions(BlobVersion), patient))
            : new(connection, WithRetries(new BlobClientOptions(BlobVersion), patient));

    public TableServiceClient Tables() =>
        connection is null
            ? new(TableEndpoint, identity.Value, WithRetries(new TableClientOptions(), patient: true))
            : new(connection, WithRetries(new TableClientOptions(), patient: true));

    public override string ToString() => BlobEndpoint.GetLeftPart(UriPartial.Path);

    private TOptions WithRetries<TOptions>(TOptions options, bool patient)
        where TOptions : ClientOptions
    {
        var retry = options.Retry;
        retry.Mode = RetryMode.Exponential;
        retry.Delay = TimeSpan.FromSeconds(0.25);
        retry.MaxDelay = TimeSpan.FromSeconds(4);
        retry.MaxRetries = patient ? 18 : 1;
        retry.NetworkTimeout = TimeSpan.FromSeconds(patient ? 60 : 15);
        if (Notice is not null)
        {
            options.AddPolicy(new OutageNotice(ToString(), Notice), HttpPipelinePosition.PerRetry);
        }

        return options;
    }
}
