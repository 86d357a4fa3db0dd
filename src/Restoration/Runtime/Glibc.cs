using System.Runtime.InteropServices;

namespace Pnp.Restoration;

/// <summary>Settings of the GNU libraries under libtorch, to be made before it loads.</summary>
internal static partial class Glibc
{
    private const int TrimThreshold = -1;
    private const int MmapThreshold = -3;

    /// <summary>
    /// By default glibc hands every large tensor back to the kernel, and the next pass pays for each page again.
    /// </summary>
    public static void KeepFreedMemory()
    {
        _ = SetAllocatorOption(MmapThreshold, 32 << 20);
        _ = SetAllocatorOption(TrimThreshold, 1 << 30);
    }

    /// <summary>
    /// Tensors too large to keep still come fresh from the kernel, and libtorch can ask for them in 2 MB pages.
    /// </summary>
    public static void UseHugePages() => _ = SetVariable("THP_MEM_ALLOC_ENABLE", "1", overwrite: 0);

    /// <summary>
    /// OpenMP's idle threads spin for milliseconds, on the cores that our own kernels or another process need next.
    /// </summary>
    public static void LimitSpinning() => _ = SetVariable("GOMP_SPINCOUNT", "1000", overwrite: 0);

    /// <summary>Hands back what <see cref="KeepFreedMemory"/> has kept.</summary>
    public static void ReturnFreedMemory()
    {
        if (OperatingSystem.IsLinux() && NativeLibrary.TryLoad("libc.so.6", out _))
        {
            _ = Trim(0);
        }
    }

    [LibraryImport("libc.so.6", EntryPoint = "malloc_trim")]
    private static partial int Trim(nuint pad);

    [LibraryImport("libc.so.6", EntryPoint = "mallopt")]
    private static partial int SetAllocatorOption(int option, int value);

    [LibraryImport("libc.so.6", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);
}
