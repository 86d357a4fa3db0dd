using Pnp.Silo;

namespace Pnp.Client.Tests;

public sealed class ControlGroupTests : CommandTest
{
    private const string Version1 = "5:cpu,cpuacct:/other\n4:memory:/slurm/job/step";
    private const string Version2 = "0::/slurm/job/step";

    [Theory]
    [InlineData(Version2, "slurm/job/step/memory.max")]
    [InlineData(Version2, "slurm/job/memory.max")]
    [InlineData(Version2, "memory.max")]
    [InlineData(Version1, "memory/slurm/job/memory.limit_in_bytes")]
    [InlineData(Version1, "memory/memory.limit_in_bytes")]
    public void The_lowest_limit_on_the_way_to_the_group_counts(string membership, string lowest)
    {
        Files.Write("mount/slurm/memory.max", "8000\n");
        Files.Write("mount/memory/slurm/memory.limit_in_bytes", "8000\n");
        Files.Write("mount/other/memory.max", "1000\n");
        Files.Write("mount/memory/other/memory.limit_in_bytes", "1000\n");
        Files.Write($"mount/{lowest}", "3000\n");

        Assert.Equal(3000, ControlGroups.MemoryLimit(Files.Write("cgroup", membership), Files["mount"]));
    }

    [Fact]
    public void A_process_that_nothing_confines_has_no_limit()
    {
        Files.Write("mount/slurm/memory.max", "max\n");

        Assert.Null(ControlGroups.MemoryLimit(Files.Write("cgroup", Version2), Files["mount"]));
        Assert.Null(ControlGroups.MemoryLimit(Files["missing"], Files["mount"]));
    }
}
