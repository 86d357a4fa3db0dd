using System.Reflection;

namespace Pnp;

/// <summary>Files that are built into an assembly.</summary>
internal static class Embedded
{
    public static byte[] Read(Assembly assembly, string name)
    {
        using var resource = assembly.GetManifestResourceStream(name)
            ?? throw new FileNotFoundException("The build lacks an embedded file.", name);
        var bytes = new byte[resource.Length];
        resource.ReadExactly(bytes);
        return bytes;
    }
}
