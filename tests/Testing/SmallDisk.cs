namespace Pnp.Testing;

/// <summary>A file system of its own, in memory, that a test can really fill or make read-only.</summary>
internal sealed class SmallDisk : IAsyncDisposable
{
    private readonly Scratch mountPoint;

    private SmallDisk(Scratch mountPoint) => this.mountPoint = mountPoint;

    public string this[string path] => mountPoint[path];

    private string Filler => this["filler"];

    public static async Task<SmallDisk> Mount(int megabytes)
    {
        Repository.Require(OperatingSystem.IsLinux(), "A small disk is a Linux tmpfs");
        var mountPoint = new Scratch();
        var mounting = await Child.Run("mount", "-t", "tmpfs", "-o", $"size={megabytes}m", "tmpfs", mountPoint.Root);
        if (mounting.ExitCode != 0)
        {
            mountPoint.Dispose();
        }

        Repository.Require(mounting.ExitCode == 0, $"A tmpfs cannot be mounted: {mounting.Errors}");
        return new(mountPoint);
    }

    /// <summary>Takes every free byte.</summary>
    public void Fill()
    {
        using var file = new FileStream(Filler, FileMode.Append, FileAccess.Write, FileShare.None, bufferSize: 0);
        var page = new byte[4096];
        void WriteForEver()
        {
            while (true)
            {
                file.Write(page);
            }
        }

        Assert.Throws<IOException>(WriteForEver);
    }

    public void Free() => File.Delete(Filler);

    public async Task SetReadOnly(bool isReadOnly)
    {
        var remounting = await Child.Run("mount", "-o", isReadOnly ? "remount,ro" : "remount,rw", mountPoint.Root);
        remounting.Expect(0);
    }

    public async ValueTask DisposeAsync()
    {
        (await Child.Run("umount", "--lazy", mountPoint.Root)).Expect(0);
        mountPoint.Dispose();
    }
}
