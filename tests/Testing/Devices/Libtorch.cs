using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Pnp.Testing;

/// <summary>The parts of libtorch that TorchSharp does not bind, by their C++ names on Linux. It must be loaded already.</summary>
internal static unsafe class Libtorch
{
    /// <summary>The number of the <c>lazy</c> device type, which computes on the CPU and refuses CPU tensors as CUDA does.</summary>
    public const int LazyType = 17;

    private static readonly Lazy<nint> Library = new(Find);

    private static readonly Lazy<bool> LazyBackend = new(() =>
    {
        ((delegate* unmanaged<void>)Export("_ZN5torch4lazy22InitTorchScriptBackendEv"))();
        return true;
    });

    /// <summary>Call on the thread that is to compute.</summary>
    public static void StartLazyDevice()
    {
        _ = LazyBackend.Value;

        // Each of its graphs runs once, and optimising one takes seconds.
        ((delegate* unmanaged<byte, void>)Export("_ZN5torch3jit24setGraphExecutorOptimizeEb"))(0);
    }

    public static nint Export(string name) => NativeLibrary.GetExport(Library.Value, name);

    private static nint Find()
    {
        using var process = Process.GetCurrentProcess();
        var module = process.Modules.Cast<ProcessModule>().First(loaded => loaded.ModuleName == "libtorch_cpu.so");
        return NativeLibrary.Load(module.FileName);
    }
}
