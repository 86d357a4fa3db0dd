namespace Pnp.Grains;

/// <summary>What an <see cref="IOException"/> has as its HResult: an errno, or Windows' own code.</summary>
internal static class SystemErrors
{
    public const int DeviceFailed = 5;
    public const int FileInTheWay = 17;
    public const int NoSpace = 28;
    public const int ReadOnly = 30;

    private const int FolderInTheWay = 21;
    private const int LinuxQuota = 122;
    private const int MacQuota = 69;
    private const int WindowsWriteProtected = unchecked((int)0x80070013);
    private const int WindowsHandleDiskFull = unchecked((int)0x80070027);
    private const int WindowsDiskFull = unchecked((int)0x80070070);

    public static bool MeansFull(int code) =>
        code is NoSpace or LinuxQuota or MacQuota or WindowsHandleDiskFull or WindowsDiskFull;

    public static bool MeansUnusable(int code) =>
        code is DeviceFailed or ReadOnly or FileInTheWay or FolderInTheWay or WindowsWriteProtected;
}
