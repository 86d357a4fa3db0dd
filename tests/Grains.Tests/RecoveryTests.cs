using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Storage;

namespace Pnp.Grains.Tests;

public sealed class RecoveryTests : IDisposable
{
    private static readonly SolverOptions Long = new()
    {
        MaxIterations = 30,
        Stop = StopRule.None,
        Memory = 5,
    };

    private readonly Scratch folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Each_pair_is_written_once_and_no_checkpoint_outlives_its_solve()
    {
        await using var silo = await TestSilo.Start(folder, configure: EveryStep);
        var written = new List<string>();
        var mostStored = 0;
        silo.Blobs.BeforeWrite = async name =>
        {
            mostStored = Math.Max(mostStored, (await silo.CheckpointBlobs()).Count);
            lock (written)
            {
                written.Add(name);
            }
        };

        await silo.Run(await silo.Define(1, 32, Long));

        // After each step but the last: the iterates, and that step's pair.
        Assert.InRange(written.Count(name => name.StartsWith(Checkpoints.Root, StringComparison.Ordinal)), 45, 2 * 29);
        Assert.Distinct(written);
        Assert.InRange(mostStored, 7, 10);
        Assert.Empty(await silo.CheckpointBlobs());
    }

    [Fact]
    public async Task Only_the_sweep_that_saved_a_checkpoint_cancels_it()
    {
        ReconstructionSpec spec;
        string id;
        await using (var first = await TestSilo.Start(folder, configure: EveryStep))
        {
            var definition = await first.Define(1, 32, Long with { MaxIterations = 100_000 });
            spec = definition.SpecOf(definition.CellAt(0))!;
            id = await first.Start(definition);
            await Eventually.True("it has a checkpoint", () =>
                Task.FromResult(first.Slots.All[0].Progress?.Iteration > 2)
            );
        }

        await using var silo = await TestSilo.Start(folder, slots: 0);
        await silo.Grains.Reconstruction(spec.Key).Cancel("another");
        Assert.NotEmpty(await silo.CheckpointBlobs());

        await silo.Grains.Reconstruction(spec.Key).Cancel(id);
        Assert.Empty(await silo.CheckpointBlobs());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_stopped_solve_goes_on_from_its_newest_sound_checkpoint_with_no_client(int damaged)
    {
        var (id, checkpoints) = await StopHalfway();
        foreach (var checkpoint in checkpoints.Take(damaged))
        {
            var path = folder[$"blobs/{checkpoint.Parts[0].Blob.Name}"];
            var bytes = File.ReadAllBytes(path);
            bytes[^1] ^= 1;
            File.WriteAllBytes(path, bytes);
        }

        await using var silo = await TestSilo.Start(folder);
        await Eventually.True("the solve ends unasked", () => Directory.Exists(folder["blobs/results"]));
        var outcome = (await silo.Finish(id)).Outcomes[0];

        Assert.Equal((2, checkpoints.ElementAtOrDefault(damaged)?.Iteration), (outcome.Attempts, outcome.ResumedAt));
        Assert.Equal(await Undisturbed(), await silo.Pixels(outcome));
    }

    [Fact]
    public async Task Abandoned_checkpoints_are_collected_after_their_retention()
    {
        await StopHalfway();
        async Task<int> BlobsAfterCollecting(TimeSpan retention)
        {
            await using var silo = await TestSilo.Start(folder, slots: 0, options =>
            {
                options.CheckpointRetention = retention;
                options.ResumesStoredSweeps = false;
            });
            await silo.Grains.GetGrain<ICheckpointCollectorGrain>(0).Collect();
            return (await silo.CheckpointBlobs()).Count;
        }

        Assert.NotEqual(0, await BlobsAfterCollecting(TimeSpan.FromDays(1)));
        Assert.Equal(0, await BlobsAfterCollecting(TimeSpan.Zero));
    }

    [Fact]
    public async Task A_stale_activation_cannot_overwrite_newer_work()
    {
        await using var silo = await TestSilo.Start(folder, configure: EveryStep);
        var definition = await silo.Define(1, 32, Long);
        var storage = silo.Services.GetRequiredService<IGrainStorage>();
        var newer = new Outcome(Phase.Failed, Silo: "another silo");
        var writes = 0;
        silo.Blobs.BeforeWrite = async name =>
        {
            // In the middle of a checkpoint, another activation ends the reconstruction.
            if (name.StartsWith(Checkpoints.Root, StringComparison.Ordinal) && Interlocked.Increment(ref writes) == 5)
            {
                var state = await ReadState(silo, definition);
                state.State = new() { Outcome = newer };
                await storage.WriteStateAsync("reconstruction", GrainOf(silo, definition), state);
            }
        };

        var outcome = (await silo.Run(definition)).Outcomes[0];

        Assert.Equal(newer, outcome);
        Assert.Equal(newer, (await ReadState(silo, definition)).State!.Outcome);
    }

    [Fact]
    public async Task A_storage_error_is_retried_and_fails_no_job()
    {
        await using var silo = await TestSilo.Start(folder, configure: EveryStep);
        var definition = await silo.Define(1, 32, Long);
        var writes = 0;
        silo.Blobs.BeforeWrite = name =>
        {
            if (
                name.StartsWith(Checkpoints.Root, StringComparison.Ordinal)
                && Interlocked.Increment(ref writes) is <= 10 or 40
            )
            {
                throw new IOException("The disk is away.");
            }

            return Task.CompletedTask;
        };

        var outcome = (await silo.Run(definition)).Outcomes[0];

        Assert.InRange(outcome.Attempts, 6, 12);
        Assert.Equal(await Undisturbed(), await silo.Pixels(outcome));
    }

    [Fact]
    public async Task Running_out_of_memory_fails_that_job_for_that_submission_only()
    {
        await using var silo = await TestSilo.Start(folder);
        var definition = await silo.Define(2, 12, Long);
        var reads = 0;
        silo.Blobs.BeforeRead = name =>
        {
            // On the slot's thread, as the model loads: a real allocation failure inside libtorch.
            var isOnSlot = Thread.CurrentThread.Name?.StartsWith("pnp slot", StringComparison.Ordinal) == true;
            if (isOnSlot && name == BlobRef.Input(definition.Variants[0].Model.Hash).Name && reads++ == 0)
            {
                TorchSharp.torch.empty(1L << 50).Dispose();
            }
        };

        var first = (await silo.Run(definition)).Outcomes;

        Assert.Contains("ran out of memory on cpu", first[0].Error);
        Assert.Equal(Phase.Completed, first[1].Status);
        Assert.Equal(2, (await silo.Run(definition)).Status.Totals.Completed);
    }

    private static void EveryStep(GrainOptions options) => options.CheckpointInterval = TimeSpan.FromTicks(1);

    private static GrainId GrainOf(TestSilo silo, SweepDefinition definition) =>
        silo.Grains.Reconstruction(definition.SpecOf(definition.CellAt(0))!.Key).GetGrainId();

    private static async Task<GrainState<ReconstructionState>> ReadState(TestSilo silo, SweepDefinition definition)
    {
        var state = new GrainState<ReconstructionState>();
        await silo
            .Services.GetRequiredService<IGrainStorage>()
            .ReadStateAsync("reconstruction", GrainOf(silo, definition), state);
        return state;
    }

    private static async Task<float[]> Undisturbed()
    {
        using var other = new Scratch();
        await using var silo = await TestSilo.Start(other);
        return await silo.Pixels((await silo.Run(await silo.Define(1, 32, Long))).Outcomes[0]);
    }

    private async Task<(string Id, IReadOnlyList<Checkpoint> Checkpoints)> StopHalfway()
    {
        await using var first = await TestSilo.Start(folder, configure: EveryStep);
        var definition = await first.Define(1, 32, Long);
        var reached = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var lifetime = first.Services.GetRequiredService<IHostApplicationLifetime>();
        first.Blobs.BeforeWrite = _ =>
        {
            if (first.Slots.All[0].Progress?.Iteration >= 10)
            {
                lifetime.StopApplication();
                reached.TrySetResult();
            }

            return Task.CompletedTask;
        };
        var id = await first.Start(definition);
        await reached.Task.WaitAsync(Eventually.Limit);
        await first.DisposeAsync();

        await using var reader = await TestSilo.Start(folder, slots: 0);
        return (id, (await ReadState(reader, definition)).State!.Checkpoints);
    }
}
