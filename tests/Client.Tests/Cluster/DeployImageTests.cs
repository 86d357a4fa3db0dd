namespace Pnp.Client.Tests;

/// <summary>The check that the image runs as it builds.</summary>
public sealed class DeployImageTests : CommandTest
{
    private static readonly string CheckBuild = Repository.File("deploy/check-build");

    [Fact]
    public async Task ShellCheck_passes_the_scripts() =>
        (
            await Child.Run(Repository.Tool("shellcheck"), CheckBuild, Repository.File("deploy/slurm/silos.sbatch"))
        ).Expect(0);

    [Fact]
    public async Task This_build_passes()
    {
        Repository.Tool("ldd");

        Assert.Contains("restored a picture", (await Child.Run(CheckBuild, AppContext.BaseDirectory)).Expect(0).Output);
    }

    [Fact]
    public async Task A_library_that_is_linked_and_not_shipped_is_named()
    {
        Repository.Tool("ldd");
        CopyLibrary("libtorch.so");

        var errors = (await Child.Run(CheckBuild, Files.Root)).Expect(1).Errors;

        Assert.Contains("libtorch.so needs libtorch_cpu.so", errors);
    }

    [Fact]
    public async Task A_library_that_only_root_may_read_is_named()
    {
        Repository.Require(Environment.IsPrivilegedProcess, "Only root can become another user");
        var library = CopyLibrary("libtorch.so");
        var script = Files.Write("check-build", File.ReadAllText(CheckBuild));
        (await Child.Run("chmod", "-R", "a+rX", Files.Root)).Expect(0);
        (await Child.Run("chmod", "600", library)).Expect(0);

        using var check = new Child(
            Repository.Tool("setpriv"),
            ["--reuid=1654", "--regid=1654", "--clear-groups", "bash", script, Files.Root],
            Files.Root
        );

        Assert.Contains($"may not read:\n{library}\n", (await check.Finish()).Expect(1).Errors);
    }

    private string CopyLibrary(string name)
    {
        var built = Path.Combine(AppContext.BaseDirectory, "runtimes/linux-x64/native", name);
        return Files.Write(name, File.ReadAllBytes(built));
    }
}
