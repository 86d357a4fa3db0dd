using System.Reflection;

namespace Pnp;

internal static class Product
{
    /// <summary>The version, with the commit that it was built from.</summary>
    public static string Version { get; } =
        typeof(Product).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>The libtorch that it was built for, which is known without loading it.</summary>
    public static string Backend { get; } =
        typeof(Product)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "Backend")
            .Value!;
}
