using Azure;
using Azure.Identity;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>Tables for membership and reminders, and blobs for state and data. One account holds one cluster.</summary>
internal sealed class AzureStorage : ISharedStorage
{
    public const string DataContainer = "pnp-data";
    public const string VersionKey = "format";
    public const string StateContainer = "pnp-state";

    private const string MembershipTable = "PnpSilos";
    private const string ReminderTable = "PnpReminders";

    private readonly AzureAccount account;

    private AzureStorage(AzureAccount account)
    {
        this.account = account;
        Blobs = new AzureBlobStore(account.Blobs().GetBlobContainerClient(DataContainer));
    }

    public IBlobStore Blobs { get; }

    public bool IsShared => true;

    public bool IsNew { get; private init; }

    /// <param name="patient">A silo waits out an outage. A person would rather hear of it at once.</param>
    public static async Task<AzureStorage> Open(AzureAccount account, bool patient, CancellationToken cancellation)
    {
        try
        {
            var container = account.Blobs(patient).GetBlobContainerClient(DataContainer);
            var stamp = new Dictionary<string, string> { [VersionKey] = UserText.Text(StoredFormat.State.Version) };
            var created = await container.CreateIfNotExistsAsync(metadata: stamp, cancellationToken: cancellation);
            var stored = (await container.GetPropertiesAsync(cancellationToken: cancellation)).Value.Metadata;
            var version =
                stored.TryGetValue(VersionKey, out var text) && int.TryParse(text, out var stamped) ? stamped : 0;
            StoredFormat.State.Check(version);
            if (version < StoredFormat.State.Version)
            {
                await container.SetMetadataAsync(stamp, cancellationToken: cancellation);
            }

            return new(account) { IsNew = created is not null };
        }
        catch (Exception error) when (IsOfAccount(error))
        {
            throw Unusable(account, error);
        }
    }

    public static bool IsOfAccount(Exception error) =>
        error is RequestFailedException or AggregateException or AuthenticationFailedException;

    public static InputException Unusable(AzureAccount account, Exception error)
    {
        var reason = (error.InnerException ?? error).Message.Split('\n')[0].TrimEnd('.', '\r');
        return new(
            $"Azure Storage at {account} cannot be used: {reason}. Check the address, the network and the key or role.",
            error
        );
    }

    public void AddTo(ISiloBuilder silo)
    {
        silo.UseAzureStorageClustering(options =>
            {
                options.TableServiceClient = account.Tables();
                options.TableName = MembershipTable;
            })
            .UseAzureTableReminderService(options =>
            {
                options.TableServiceClient = account.Tables();
                options.TableName = ReminderTable;
            })
            .AddAzureBlobGrainStorageAsDefault(
                (AzureBlobStorageOptions options) =>
                {
                    options.BlobServiceClient = account.Blobs();
                    options.ContainerName = StateContainer;
                    options.GrainStorageSerializer = new VersionedJsonSerializer();
                    options.DeleteStateOnClear = true;
                }
            )
            .UseClusterTimings();
        silo.Services.AddSingleton(Blobs);
    }

    public void AddTo(IClientBuilder client) =>
        client
            .UseAzureStorageClustering(options =>
            {
                options.TableServiceClient = account.Tables();
                options.TableName = MembershipTable;
            })
            .UseClusterTimings()
            .Services.AddSingleton(Blobs);

    public void Dispose() { }
}
