using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Pnp.Grains;

namespace Pnp.Storage;

internal sealed class AzureBlobStore(BlobContainerClient container) : IBlobStore
{
    /// <summary>The network timeout covers a whole request, and by default the SDK sends up to 256 MB in one.</summary>
    private const int BlockBytes = 16 << 20;
    private const int MostCollisions = 5;

    public async Task Write(string name, ReadOnlyMemory<byte> content)
    {
        var options = new BlobUploadOptions
        {
            TransferOptions = new() { InitialTransferSize = BlockBytes, MaximumTransferSize = BlockBytes },
        };
        for (var collisions = 0; ; collisions++)
        {
            try
            {
                await container.GetBlobClient(name).UploadAsync(new BinaryData(content), options);
                return;
            }
            catch (RequestFailedException error)
                when (error.ErrorCode == BlobErrorCode.InvalidBlockList && collisions < MostCollisions)
            {
                // Another writer's commit of this name has discarded our blocks.
            }
        }
    }

    public async Task<bool> Swap(string name, string? expectedHash, byte[]? content)
    {
        var blob = container.GetBlobClient(name);
        try
        {
            var unchanged = new BlobRequestConditions { IfNoneMatch = ETag.All };
            if (expectedHash is not null)
            {
                var stored = (await blob.DownloadContentAsync()).Value;
                if (ContentHash.Of(stored.Content.ToArray()) != expectedHash)
                {
                    return false;
                }

                unchanged = new() { IfMatch = stored.Details.ETag };
            }

            if (content is not null)
            {
                await blob.UploadAsync(new BinaryData(content), new BlobUploadOptions { Conditions = unchanged });
                return true;
            }

            if (expectedHash is null)
            {
                return !await Exists(name);
            }

            await blob.DeleteAsync(conditions: unchanged);
            return true;
        }
        catch (RequestFailedException error)
            when (error.ErrorCode == BlobErrorCode.ConditionNotMet
                || error.ErrorCode == BlobErrorCode.BlobAlreadyExists
                || error.ErrorCode == BlobErrorCode.BlobNotFound
            )
        {
            return false;
        }
    }

    public async Task<byte[]?> Read(string name)
    {
        try
        {
            return (await container.GetBlobClient(name).DownloadContentAsync()).Value.Content.ToArray();
        }
        catch (RequestFailedException error) when (error.ErrorCode == BlobErrorCode.BlobNotFound)
        {
            return null;
        }
    }

    public async Task<bool> Exists(string name) => await container.GetBlobClient(name).ExistsAsync();

    public Task Delete(string name) => container.GetBlobClient(name).DeleteIfExistsAsync();

    public IAsyncEnumerable<string> List(string folder) =>
        container.GetBlobsAsync(new GetBlobsOptions { Prefix = folder }).Select(blob => blob.Name);
}
