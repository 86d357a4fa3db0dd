namespace Pnp.Client;

internal static class RealPath
{
    /// <summary>
    /// A form in which two paths to one file compare equal: links followed and, where the system ignores it, case
    /// folded.
    /// </summary>
    public static string Of(string path)
    {
        var real = Resolve(new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))));
        return OperatingSystem.IsLinux() ? real : real.ToUpperInvariant();
    }

    private static string Resolve(FileSystemInfo entry)
    {
        var path = Path.GetDirectoryName(entry.FullName) is { } parent
            ? Path.Combine(Resolve(new DirectoryInfo(parent)), entry.Name)
            : entry.FullName;
        return
            new FileInfo(path) is { LinkTarget: not null } link
            && link.ResolveLinkTarget(returnFinalTarget: true) is { } target
            ? Resolve(target)
            : path;
    }
}
