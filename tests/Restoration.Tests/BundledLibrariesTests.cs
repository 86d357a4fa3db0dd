using System.Runtime.InteropServices;

namespace Pnp.Restoration.Tests;

public sealed class BundledLibrariesTests
{
    [Fact]
    public void A_library_that_libtorch_misses_is_named_with_its_place()
    {
        using var files = new Scratch();
        files.Write("libLibTorchSharp.so", SmallLibrary("libtorch_cpu.so"u8, "libtorch_xyz.so"u8));

        var error = Assert.Throws<InputException>(() => BundledLibraries.LoadFrom(files.Root));

        Assert.Contains("The system said: libtorch_xyz.so", error.Message);
        Assert.EndsWith($"belongs in {files.Root}", error.Message);
    }

    [Fact]
    public void The_built_ins_of_NVRTC_are_found_by_the_name_inside_their_file()
    {
        using var files = new Scratch();
        files.Write("libnvrtc-builtins.so", SmallLibrary("libtorch.so\0"u8, "libnv.so.12\0"u8));
        TorchRuntime.UseThreads(1);
        Assert.False(NativeLibrary.TryLoad("libnv.so.12", out _));

        BundledLibraries.LoadFrom(files.Root);

        Assert.True(NativeLibrary.TryLoad("libnv.so.12", out _));
    }

    /// <summary>libtorch.so, which only links libtorch_cpu.so, with one of those two names changed.</summary>
    private static byte[] SmallLibrary(ReadOnlySpan<byte> name, ReadOnlySpan<byte> newName)
    {
        Repository.Require(OperatingSystem.IsLinux(), "The libraries are Linux's");
        var library = File.ReadAllBytes(
            Path.Combine(AppContext.BaseDirectory, "runtimes/linux-x64/native/libtorch.so")
        );
        newName.CopyTo(library.AsSpan(library.AsSpan().IndexOf(name)));
        return library;
    }
}
