using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Runtime.Hosting;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>A folder that holds one silo's state and blobs, locked against other processes while it is open.</summary>
internal sealed class LocalStorage : IStorage
{
    private readonly FileStream ownership;
    private readonly SqliteGrainStorage state;

    public LocalStorage(string folder)
    {
        ownership = Own(Directory.CreateDirectory(folder).FullName);
        try
        {
            state = InputException.At(folder, () => OpenDatabase(folder));
            var files = new FileBlobStore(folder);
            files.DeleteDrafts();
            Blobs = files;
        }
        catch
        {
            ownership.Dispose();
            throw;
        }
    }

    public IBlobStore Blobs { get; }

    public bool IsShared => false;

    /// <summary>The blobs alone, which need no lock.</summary>
    public static IBlobStore BlobsOf(string folder)
    {
        InputException.At(folder, () => OpenDatabase(Directory.CreateDirectory(folder).FullName)).Dispose();
        return new FileBlobStore(folder);
    }

    public void AddTo(ISiloBuilder silo)
    {
        silo.UseDevelopmentClustering((DevelopmentClusterMembershipOptions _) => { }).UseInMemoryReminderService();
        silo.Services.AddOptions<DevelopmentClusterMembershipOptions>()
            .Configure<IOptions<EndpointOptions>>(
                (membership, endpoints) =>
                    membership.PrimarySiloEndpoint = new(endpoints.Value.AdvertisedIPAddress, endpoints.Value.SiloPort)
            );
        silo.Services.AddSingleton(Blobs)
            .AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => state);
    }

    public void Dispose()
    {
        state.Dispose();
        ownership.Dispose();
    }

    private static SqliteGrainStorage OpenDatabase(string folder)
    {
        try
        {
            return new(Path.Combine(folder, "state.db"));
        }
        catch (SqliteException error)
        {
            throw new InputException(
                $"The stored state cannot be opened ({error.Message}). "
                    + "Free some space, or move the folder away to start afresh.",
                error
            );
        }
    }

    /// <summary>
    /// The operating system drops the lock when the process dies, so a crash leaves nothing to clean up.
    /// </summary>
    private static FileStream Own(string folder)
    {
        var path = Path.Combine(folder, "lock");
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new InputException(
                $"Another pnp is using {folder}. Wait for it, stop it, or choose another output.",
                error
            );
        }
    }
}
