using System.Runtime.InteropServices;

namespace Pnp.Restoration;

/// <summary>
/// libtorch rewrites a script once it has run a few times, which may change its rounding. A resumed solve would then
/// differ from an undisturbed one. TorchSharp has no switch for it.
/// </summary>
internal static unsafe class ScriptOptimiser
{
    private static readonly Lazy<nint> Switch = new(Find);

    /// <summary>For the calling thread.</summary>
    public static void TurnOff()
    {
        if (Switch.Value != 0)
        {
            ((delegate* unmanaged<byte, void>)Switch.Value)(0);
        }
    }

    /// <summary><c>torch::jit::setGraphExecutorOptimize(bool)</c>.</summary>
    private static nint Find()
    {
        var name = OperatingSystem.IsWindows()
            ? "?setGraphExecutorOptimize@jit@torch@@YAX_N@Z"
            : "_ZN5torch3jit24setGraphExecutorOptimizeEb";
        return
            NativeLibrary.TryLoad("torch_cpu", typeof(torch).Assembly, null, out var library)
            && NativeLibrary.TryGetExport(library, name, out var function)
            ? function
            : 0;
    }
}
