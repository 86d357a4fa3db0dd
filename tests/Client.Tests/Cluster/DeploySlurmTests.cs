using System.Text.RegularExpressions;

namespace Pnp.Client.Tests;

public sealed partial class DeploySlurmTests : CommandTest
{
    /// <summary>Starts one task, as srun does on each node. SIGTERM makes the real srun kill its tasks too.</summary>
    private const string Srun = """
        while [[ $1 == --* ]]; do shift; done
        SLURMD_NODENAME=127.0.0.1 "$@" &
        echo $! > task.pid
        trap 'kill -KILL $!' TERM
        wait $!
        """;

    [Fact]
    public async Task A_preempted_silo_saves_a_checkpoint_and_the_requeued_job_goes_on_from_it()
    {
        using var cluster = new LiveCluster(new PostgresBackEnd(BlobsIn.Folder));
        await cluster.Storage.Start();
        WritePhotos(1, 48);
        var sweep = Files.Write(
            "s.yaml",
            "images: photos\nkernels: shake:1\nnoise: 7\nmethods: [{ method: pgd, max-iterations: 100000, stop: none }]"
        );
        // So rarely that only the signal can cause a checkpoint.
        string[] flags = [.. cluster.Storage.NewStoreFlags, "--slots", "1", "--checkpoint-interval", "86400"];

        using var first = await Submit(cluster.Storage.Connection, "lo", flags);
        await first.Ready();
        var id = await cluster.Submit("sweep", sweep);
        await UntilItHasIterated(cluster, id);
        Assert.DoesNotContain(first.Log, entry => entry.Says("saved a checkpoint"));
        // Slurm signals the batch script and every task.
        first.Process.Send(Signal.Terminate);
        (await Child.Run("bash", "-c", $"kill -TERM $(< '{Files["task.pid"]}')")).Expect(0);
        (await first.Process.Finish()).Expect(0);
        using var second = await Submit(cluster.Storage.Connection, "lo", flags);
        await second.Process.Until("it resumes", () => second.Log.Any(entry => entry.Says(" starts attempt ")));

        var saved = first.Log.Single(entry => entry.Says("saved a checkpoint")).State!.Iteration;
        Assert.True(saved > 0);
        Assert.Equal(saved, second.Log.First(entry => entry.Says(" starts attempt ")).State!.Iteration);
    }

    [Theory]
    [InlineData("", "lo", "Export PNP_STORAGE")]
    [InlineData("pnp-data", "lo", "Export PNP_STORAGE")]
    [InlineData("postgresql://127.0.0.1/pnp", "", "Set PNP_INTERFACE")]
    [InlineData("postgresql://127.0.0.1/pnp", "absent0", "Set PNP_INTERFACE")]
    public async Task Silos_that_could_not_meet_are_not_started(string storage, string network, string remedy)
    {
        using var job = await Submit(storage, network, []);

        Assert.Contains(remedy, (await job.Process.Finish()).Expect(2).Errors);
    }

    [GeneratedRegex("iteration [1-9]")]
    private static partial Regex Progress();

    private async Task UntilItHasIterated(LiveCluster cluster, string id)
    {
        using var follower = Start("jobs", "show", id, "--follow", "--cluster", cluster.Storage.Connection);
        await follower.Until("the solve is under way", () => Progress().IsMatch(follower.Errors));
    }

    private async Task<SiloProcess> Submit(string storage, string network, string[] flags)
    {
        Repository.Tool("ip");
        Dictionary<string, string> environment = new()
        {
            ["PATH"] = await StandIns.PathWith(Files, "srun", Srun),
            ["PNP_STORAGE"] = storage,
            ["PNP_INTERFACE"] = network,
            ["SLURM_JOB_ID"] = "7",
            ["SLURM_CPUS_PER_TASK"] = "1",
        };
        return new("job", new(Repository.File("deploy/slurm/silos.sbatch"), flags, Files.Root, environment));
    }
}
