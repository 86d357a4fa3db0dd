namespace Pnp.Silo;

/// <summary>Linux's cgroups, by which containers, Slurm and systemd confine a process.</summary>
internal static class ControlGroups
{
    /// <summary>The lowest limit of this process's group and of those above it. Null if there is none.</summary>
    public static long? MemoryLimit(string membership = "/proc/self/cgroup", string mount = "/sys/fs/cgroup")
    {
        var lines = File.Exists(membership) ? File.ReadAllLines(membership) : [];
        return lines.SelectMany(line => LimitFiles(line, mount)).Select(Read).Min();
    }

    /// <param name="line">A number, the controllers (none in version 2) and the group's path, between colons.</param>
    private static IEnumerable<string> LimitFiles(string line, string mount) =>
        line.Split(':', 3) switch
        {
            [_, "", var group] => Lineage(mount, group).Select(folder => Path.Join(folder, "memory.max")),
            [_, var controllers, var group] when controllers.Split(',').Contains("memory") => Lineage(
                    Path.Join(mount, "memory"),
                    group
                )
                .Select(folder => Path.Join(folder, "memory.limit_in_bytes")),
            _ => [],
        };

    /// <summary>It starts at the top, which is all that a container may see of its group.</summary>
    private static IEnumerable<string> Lineage(string top, string group)
    {
        var folder = top;
        yield return folder;
        foreach (var name in group.Split('/', StringSplitOptions.RemoveEmptyEntries))
        {
            folder = Path.Join(folder, name);
            yield return folder;
        }
    }

    private static long? Read(string path) =>
        File.Exists(path) && long.TryParse(File.ReadAllText(path), out var limit) ? limit : null;
}
