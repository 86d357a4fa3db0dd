using Azure.Storage.Blobs;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>Membership and reminders are left out: silos write them anew.</summary>
internal sealed class AzureContents(AzureAccount account) : IStoreContents
{
    private const string StateSuffix = ".json";

    private readonly BlobContainerClient data = account.Blobs().GetBlobContainerClient(AzureStorage.DataContainer);
    private readonly BlobContainerClient state = account.Blobs().GetBlobContainerClient(AzureStorage.StateContainer);
    private bool? hasState;

    public IBlobStore Blobs => new AzureBlobStore(data);

    private AzureBlobStore StateBlobs => new(state);

    public async Task<int?> Version()
    {
        var container = account.Blobs(patient: false).GetBlobContainerClient(data.Name);
        try
        {
            if (!await container.ExistsAsync())
            {
                return null;
            }

            var stamps = (await container.GetPropertiesAsync()).Value.Metadata;
            return stamps.TryGetValue(AzureStorage.VersionKey, out var text) && int.TryParse(text, out var stamp)
                ? stamp
                : 1;
        }
        catch (Exception error) when (AzureStorage.IsOfAccount(error))
        {
            throw AzureStorage.Unusable(account, error);
        }
    }

    public async IAsyncEnumerable<StateKey> StateKeys()
    {
        if (!await HasState())
        {
            yield break;
        }

        await foreach (var blob in StateBlobs.List(""))
        {
            var stored = StateKey.Parse(blob);
            var key = new StateKey(
                stored.Name[..(stored.Name.Length / 2)],
                Path.GetFileNameWithoutExtension(stored.Key)
            );
            if (BlobOf(key) != blob)
            {
                throw new InputException($"{state.Name}/{blob} is not the state of a grain of ours. Move it away.");
            }

            yield return key;
        }
    }

    public async Task<byte[]?> ReadState(StateKey key) =>
        await HasState() && await StateBlobs.Read(BlobOf(key)) is { Length: > 0 } content ? content : null;

    public async Task Prepare(int version)
    {
        var stamp = new Dictionary<string, string> { [AzureStorage.VersionKey] = UserText.Text(version) };
        await data.CreateIfNotExistsAsync();
        await data.SetMetadataAsync(stamp);
        await state.CreateIfNotExistsAsync();
        hasState = true;
    }

    public Task WriteState(StateKey key, byte[] content) => StateBlobs.Write(BlobOf(key), content);

    public void Dispose() { }

    /// <summary>As Orleans' provider names it: the state's name, the grain's type and its key.</summary>
    private static string BlobOf(StateKey key) => $"{key.Name}-{key.Name}/{key.Key}{StateSuffix}";

    /// <summary>The first silo makes the container.</summary>
    private async Task<bool> HasState()
    {
        hasState ??= await state.ExistsAsync();
        return hasState.Value;
    }
}
