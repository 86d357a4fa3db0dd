using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Pnp.Storage;

/// <summary>
/// On Unix a new name survives a power cut only once its folder is flushed, and .NET does not open folders.
/// </summary>
internal static partial class FolderFlush
{
    public static void ToDisk(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(folder, flags: 0);
        if (descriptor >= 0)
        {
            using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(handle);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
