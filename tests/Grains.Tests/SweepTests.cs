using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Pnp.Grains.Tests;

public sealed class SweepTests : IDisposable
{
    private readonly Scratch folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_sweep_larger_than_its_window_records_and_totals_each_cell_once_in_small_state()
    {
        await using var silo = await TestSilo.Start(folder, slots: 2);
        var definition = await silo.Define(100, 12, Steps(1), Steps(2), Steps(3));
        definition = definition with
        {
            Images = [.. definition.Images, definition.Images[0] with { Name = "twin.png" }],
        };

        var (status, outcomes) = await silo.Run(definition);

        Assert.All(outcomes, outcome => Assert.Equal((Phase.Completed, null), (outcome.Status, outcome.Error)));
        Assert.Equal(
            Enumerable.Range(0, 303).Select(cell => 1 + (cell % 3)),
            outcomes.Select(outcome => outcome.Report!.Iterations)
        );
        Assert.All(outcomes, outcome => Assert.Equal(1, outcome.Attempts));
        Assert.Equal((303, 0), (status.Totals.Completed, status.Totals.Failed));
        Assert.Equal(outcomes.Average(outcome => outcome.Report!.Scores!.Psnr), status.Totals.PsnrMean!.Value, 1e-9);
        Assert.Equal(outcomes.Sum(outcome => outcome.Report!.Seconds), status.Totals.Seconds, 1e-9);
        var stored = new GrainState<SweepState>();
        await silo
            .Services.GetRequiredService<IGrainStorage>()
            .ReadStateAsync("sweep", silo.Grains.Sweep(status.Id).GetGrainId(), stored);
        Assert.InRange(stored.State!.Progress!.Newest.Results.Count, 0, 127);
        Assert.Equal(1, silo.Slots.Models[0].Loads);
    }

    [Fact]
    public async Task Live_tensors_and_resident_memory_stay_flat_over_200_reconstructions()
    {
        await using var silo = await TestSilo.Start(folder, configure: options =>
            options.CheckpointInterval = TimeSpan.FromMilliseconds(30)
        );
        var definition = await silo.Define(20, 48, new SolverOptions { MaxIterations = 3 }, Steps(3));
        var round = 0;
        async Task<(long Tensors, long Memory)> After(int rounds)
        {
            for (var last = round + rounds; round < last; round++)
            {
                Assert.Equal(
                    40,
                    (await silo.Run(definition with { Protocol = new(null, round, Boundary.Circular) }))
                        .Status
                        .Totals
                        .Completed
                );
            }

            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            using var process = Process.GetCurrentProcess();
            return (await silo.Slots.All.Cast<Silo.DeviceSlot>().Single().LiveTensors(), process.WorkingSet64);
        }

        var before = await After(2);
        var after = await After(5);

        TestContext.Current.TestOutputHelper?.WriteLine($"{before} then {after}");
        Assert.Equal(before.Tensors, after.Tensors);
        Assert.InRange((double)after.Memory / before.Memory, 0, 1.08);
    }

    [Fact]
    public async Task Cancelling_stops_the_running_solve_and_submitting_again_finishes_the_rest()
    {
        await using var silo = await TestSilo.Start(folder, configure: options =>
            options.CheckpointInterval = TimeSpan.FromMilliseconds(10)
        );
        var definition = await silo.Define(1, 32, Steps(1), Steps(400), Steps(2));
        var started = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        var isHeld = false;
        silo.Blobs.BeforeWrite = async _ =>
        {
            // Held at its second checkpoint, so that it cannot end before it is cancelled.
            if (silo.Slots.All[0].Progress?.MaxIterations == 400 && await silo.CheckpointBlobs() is not [])
            {
                isHeld = true;
                var sweep = await started.Task;
                await Eventually.True("it is cancelled", async () => (await silo.Status(sweep)).Phase != Phase.Running);
            }
        };
        var id = await silo.Start(definition);
        started.SetResult(id);
        await Eventually.True("the first is recorded and the long solve has a checkpoint", async () =>
            isHeld && (await silo.Status(id)).Totals.Completed == 1
        );

        await silo.Cancel(id);

        await Eventually.True("the slot is free and clean", async () =>
            silo.Slots.All[0].Progress is null && await silo.CheckpointBlobs() is []
        );
        var (cancelled, outcomes) = await silo.Finish(id);
        Assert.Equal(Phase.Cancelled, cancelled.Phase);
        Assert.Equal([Phase.Completed, Phase.Cancelled, Phase.Cancelled], outcomes.Select(outcome => outcome.Status));
        silo.Blobs.BeforeWrite = _ => Task.CompletedTask;
        var totals = (await silo.Run(definition)).Status.Totals;
        Assert.Equal((3, 1), (totals.Completed, totals.Reused));
    }

    [Fact]
    public async Task A_result_stored_without_its_image_is_computed_again_when_the_image_is_wanted()
    {
        await using var silo = await TestSilo.Start(folder);
        var definition = await silo.Define(SweepDefinition.GalleryImages + 1, 12, Steps(2));
        var without = (await silo.Run(definition with { SaveImages = false })).Outcomes[^1];

        var (status, outcomes) = await silo.Run(definition);

        Assert.Null((await silo.Service.Output("", without, TestContext.Current.CancellationToken))!.Result);
        Assert.Equal(12 * 12 * 3, (await silo.Pixels(outcomes[^1])).Length);
        Assert.Equal(SweepDefinition.GalleryImages, status.Totals.Reused);
    }

    [Fact]
    public async Task A_noise_level_that_moves_the_gallery_recomputes_nothing()
    {
        await using var silo = await TestSilo.Start(folder);
        var definition = await silo.Define(1, 12, Steps(2)) with { SaveImages = false, Noises = [2, 7] };
        await silo.Run(definition);

        Assert.Equal(2, (await silo.Run(definition with { Noises = [2, 7, 12] })).Status.Totals.Reused);
    }

    [Fact]
    public async Task A_damaged_result_is_named_and_then_computed_again()
    {
        await using var silo = await TestSilo.Start(folder);
        var definition = await silo.Define(2, 12, Steps(2));
        var (status, outcomes) = await silo.Run(definition);
        var expected = await silo.Pixels(outcomes[0]);
        await silo.Blobs.Write(outcomes[0].Output!.Name, new byte[9]);

        var error = await Assert.ThrowsAsync<InputException>(() =>
            silo.Service.Output(status.Id, outcomes[0], TestContext.Current.CancellationToken)
        );

        Assert.Contains("Submit the work again", error.Message);
        (status, outcomes) = await silo.Run(definition);
        Assert.Equal(1, status.Totals.Reused);
        Assert.Equal(expected, await silo.Pixels(outcomes[0]));
    }

    [Fact]
    public void A_jobs_key_is_fixed_so_that_stored_results_stay_found() =>
        Assert.Equal(
            "1cb03698abe478438e45ac87256108c8",
            new ReconstructionSpec(
                "a",
                "b",
                2,
                7.65,
                Boundary.Circular,
                "c",
                new() { Method = Method.Lbfgs, Alpha = 0.5 },
                new(256, 1, 7.65, Boundary.Circular)
            ).Key
        );

    private static SolverOptions Steps(int count) =>
        new()
        {
            Method = Method.Pgd,
            MaxIterations = count,
            Stop = StopRule.None,
        };
}
