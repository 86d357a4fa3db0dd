using System.Diagnostics;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>
/// Watches a storage folder. A server's folder holds a reserve, which is given up when the disk fills, since even
/// deleting a job begins with a write.
/// </summary>
internal sealed class FolderHealth(string folder, string lockFile, bool keepsReserve) : IStorageHealth
{
    private const int ReserveBytes = 8 << 20;
    private const int LeastFreeBytes = 8 << 20;
    private const string ReserveName = "disk-reserve";
    private const string ProbeName = "disk-probe";

    private static readonly TimeSpan ProbeInterval = TimeSpan.FromSeconds(1);

    private readonly Stopwatch sinceProbe = new();
    private readonly Lock gate = new();
    private bool hasReserve;
    private Diagnosis? probed;

    public bool IsGone => !File.Exists(lockFile);

    public static void ReleaseReserve(string folder) => File.Delete(Path.Combine(folder, ReserveName));

    public Diagnosis? Check()
    {
        if (IsGone)
        {
            return new(FaultKind.StorageUnusable, $"The storage folder {folder} has been deleted or moved");
        }

        if (!keepsReserve)
        {
            return null;
        }

        lock (gate)
        {
            try
            {
                return CheckSpace() ?? Probe();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                probed = Diagnosis.Of(error);
                return probed;
            }
        }
    }

    private Diagnosis? CheckSpace()
    {
        var free = new DriveInfo(folder).AvailableFreeSpace;
        if (free >= LeastFreeBytes + (hasReserve ? 0 : ReserveBytes))
        {
            return null;
        }

        GiveUpReserve();
        return new(FaultKind.DiskFull, $"The disk of {folder} is full");
    }

    /// <summary>Free space says nothing of quotas, permissions or a disk that has turned read-only.</summary>
    private Diagnosis? Probe()
    {
        if (sinceProbe.IsRunning && sinceProbe.Elapsed < ProbeInterval)
        {
            return probed;
        }

        sinceProbe.Restart();
        try
        {
            if (!hasReserve)
            {
                hasReserve = true;
                Allocate(ReserveName, ReserveBytes, FileOptions.None);
            }

            Allocate(ProbeName, bytes: 1, FileOptions.DeleteOnClose);
        }
        catch (IOException error) when (Diagnosis.Of(error).Kind == FaultKind.DiskFull)
        {
            GiveUpReserve();
            throw;
        }

        probed = null;
        return null;
    }

    private void GiveUpReserve()
    {
        if (hasReserve)
        {
            ReleaseReserve(folder);
            hasReserve = false;
        }
    }

    private void Allocate(string name, int bytes, FileOptions options)
    {
        // Random, since zeros take no space on a file system that compresses.
        var content = new byte[bytes];
        Random.Shared.NextBytes(content);
        using var file = File.Create(Path.Combine(folder, name), bufferSize: 1, options);
        file.Write(content);
    }
}
