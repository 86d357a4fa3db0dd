using System.Runtime.InteropServices;

namespace Pnp.Testing;

/// <summary>Lists the operators that this thread asks of libtorch, through its profiler's hook. It needs Linux on x64.</summary>
internal static unsafe class OperatorCalls
{
    /// <summary>These only describe memory, and launch nothing.</summary>
    private static readonly HashSet<string> Views =
    [
        .. "alias as_strided detach empty empty_like expand flatten narrow permute real imag reshape select slice split ".Split(
            ' '
        ),
        .. "squeeze t transpose unsqueeze view view_as_real diagonal".Split(' '),
    ];

    /// <summary>Reading a number, and copying between devices.</summary>
    private static readonly HashSet<string> Waiting = ["item", "to", "is_nonzero"];

    private static readonly delegate* unmanaged<nint, nint> OverloadOf = (delegate* unmanaged<nint, nint>)
        Libtorch.Export("_ZNK2at14RecordFunction13overload_nameEv");

    private static readonly delegate* unmanaged<nint, nint> NameOf = (delegate* unmanaged<nint, nint>)
        Libtorch.Export("_ZNK2at14RecordFunction4nameEv");

    [ThreadStatic]
    private static List<string>? names;

    [ThreadStatic]
    private static int depth;

    public static int Launches(this IEnumerable<string> calls) => calls.Count(name => !Views.Contains(name));

    public static int Waits(this IEnumerable<string> calls) => calls.Count(Waiting.Contains);

    /// <summary>The outermost calls, in order.</summary>
    public static List<string> During(Action work)
    {
        var add = (delegate* unmanaged<Callback, ulong>)
            Libtorch.Export("_ZN2at22addThreadLocalCallbackENS_22RecordFunctionCallbackE");
        var remove = (delegate* unmanaged<ulong, void>)Libtorch.Export("_ZN2at14removeCallbackEm");
        names = [];
        var handle = add(
            new()
            {
                Start = &Enter,
                End = &Leave,
                Probability = 1,
                Scopes = 1,
            }
        );
        try
        {
            work();
            return names;
        }
        finally
        {
            remove(handle);
        }
    }

    /// <param name="context">Where the C++ caller expects the returned pointer, of which there is none.</param>
    [UnmanagedCallersOnly]
    private static nint* Enter(nint* context, nint call)
    {
        if (depth++ == 0)
        {
            var name = Marshal.PtrToStringUTF8(NameOf(call))!.Replace("aten::", "", StringComparison.Ordinal);
            var isCast = name == "to" && Marshal.PtrToStringUTF8(OverloadOf(call)) == "dtype";
            names?.Add(isCast ? "cast" : name);
        }

        *context = 0;
        return context;
    }

    [UnmanagedCallersOnly]
    private static void Leave(nint call, nint context) => depth--;

    /// <summary>The layout of <c>at::RecordFunctionCallback</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Callback
    {
        public delegate* unmanaged<nint*, nint, nint*> Start;
        public delegate* unmanaged<nint, nint, void> End;
        public double Probability;

        /// <summary>A bit for each kind of scope. The first is for operators.</summary>
        public ulong Scopes;
        public ulong NeedsArguments;
    }
}
