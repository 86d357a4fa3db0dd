using System.Runtime.InteropServices;

namespace Pnp.Restoration;

/// <summary>TorchSharp cannot tell a GPU's memory, so the driver is asked.</summary>
internal static partial class GpuMemory
{
    private const string Driver = "libcuda.so.1";
    private const string WindowsDriver = "nvcuda.dll";

    public static bool HasDriver => NativeLibrary.TryLoad(OperatingSystem.IsWindows() ? WindowsDriver : Driver, out _);

    /// <summary>In bytes. Null for the CPU, and where the driver does not say.</summary>
    public static long? Of(Device device)
    {
        var isKnown = device.type == DeviceType.CUDA && OperatingSystem.IsLinux() && HasDriver && Initialise(0) == 0;
        if (isKnown && FindDevice(out var handle, device.index) == 0 && TotalMemory(out var bytes, handle) == 0)
        {
            return (long)bytes;
        }

        return null;
    }

    [LibraryImport(Driver, EntryPoint = "cuInit")]
    private static partial int Initialise(uint flags);

    [LibraryImport(Driver, EntryPoint = "cuDeviceGet")]
    private static partial int FindDevice(out int device, int index);

    [LibraryImport(Driver, EntryPoint = "cuDeviceTotalMem_v2")]
    private static partial int TotalMemory(out nuint bytes, int device);
}
