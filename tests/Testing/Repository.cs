namespace Pnp.Testing;

/// <summary>Paths in the checkout, and in the optional <c>../shared</c> folder of reference data beside it.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot(new(AppContext.BaseDirectory));

    public static string File(string path) => Path.Combine(Root, path);

    public static string Shared(string path)
    {
        var full = Path.GetFullPath(Path.Combine(Root, "..", "shared", path));
        Require(Path.Exists(full), $"../shared/{path} is absent");
        return full;
    }

    public static byte[] SharedBytes(string path) => System.IO.File.ReadAllBytes(Shared(path));

    /// <summary>Skips the test where something optional is missing, except in CI, which skips nothing.</summary>
    public static void Require(bool isPresent, string complaint)
    {
        Assert.True(isPresent || Environment.GetEnvironmentVariable("CI") is null or "" or "false", complaint);
        Assert.SkipUnless(isPresent, complaint);
    }

    /// <summary>The full path of a program on PATH.</summary>
    public static string Tool(params string[] names)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var found = names
            .SelectMany(name => folders.Select(folder => Path.Combine(folder, name)))
            .FirstOrDefault(System.IO.File.Exists);
        Require(found is not null, $"{names[0]} is not installed");
        return found!;
    }

    /// <summary>
    /// A Python with these modules. Debian's packages serve its own, which need not be the first on PATH.
    /// </summary>
    public static async Task<string> Python(string modules)
    {
        foreach (var python in new[] { Tool("python3"), "/usr/bin/python3" }.Where(System.IO.File.Exists))
        {
            if ((await Child.Run(python, "-c", $"import {modules}")).ExitCode == 0)
            {
                return python;
            }
        }

        Require(false, $"Python lacks one of {modules}");
        return "";
    }

    private static string FindRoot(DirectoryInfo folder) =>
        System.IO.File.Exists(Path.Combine(folder.FullName, "Cluster.sln"))
            ? folder.FullName
            : FindRoot(folder.Parent ?? throw new DirectoryNotFoundException("Cluster.sln"));
}
