using System.Runtime.InteropServices;

namespace Pnp.Restoration;

/// <summary>
/// Float32 tensors on plain malloc. libtorch asks for aligned blocks, which glibc cuts from larger ones, so a freed
/// feature map is just too small for the next of its size, and the heap grows to twice what is in use.
/// </summary>
internal static unsafe partial class CpuMemory
{
    public const int FloatsInCacheLine = CacheLine / sizeof(float);

    private const int CacheLine = 64;

    /// <summary>An uninitialised vector that starts on a cache line.</summary>
    public static Tensor Floats(long count)
    {
        var length = count + FloatsInCacheLine;
        var block = NativeMemory.Alloc((nuint)length, sizeof(float));
        using var whole = Tensor.UnsafeCreateTensor(
            Wrap(block, &Free, &length, 1, (sbyte)float32, (sbyte)float32, (int)DeviceType.CPU, -1, 0)
        );
        return whole.narrow(0, (-(long)block & (CacheLine - 1)) / sizeof(float), count);
    }

    [UnmanagedCallersOnly]
    private static void Free(void* block) => NativeMemory.Free(block);

    [LibraryImport("LibTorchSharp", EntryPoint = "THSTensor_new")]
    private static partial nint Wrap(
        void* data,
        delegate* unmanaged<void*, void> free,
        long* shape,
        int rank,
        sbyte type,
        sbyte resultType,
        int deviceType,
        int deviceIndex,
        int tracked
    );
}
