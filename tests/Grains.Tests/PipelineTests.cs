namespace Pnp.Grains.Tests;

/// <summary>What a slot does for its other jobs while it computes, and what a sweep leaves to its slots.</summary>
public sealed class PipelineTests : IDisposable
{
    private static readonly SlotId First = new("silo", 0);
    private static readonly SlotId Second = new("silo", 1);
    private static readonly SolverOptions Endless = Steps(100_000);

    private readonly Scratch folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void An_earmarked_cell_goes_to_another_slot_only_when_no_other_waits()
    {
        var queue = QueueOf(Cell(0), Cell(1), Cell(2));

        Assert.Equal(0, queue.Earmark(First, "sweep")?.Cell);
        Assert.Equal(0, queue.Earmark(First, "sweep")?.Cell);
        Assert.Equal(0, queue.NextOf("", (_, _) => true, First).Cell);
        Assert.Equal([1, 2, 0], [Take(queue, Second), Take(queue, Second), Take(queue, Second)]);
        Assert.Null(queue.Earmark(First, "sweep"));
    }

    [Fact]
    public void A_cell_that_waits_for_memory_is_not_earmarked_and_so_not_passed()
    {
        var queue = QueueOf(Cell(0) with { Need = new(1, 1) }, Cell(1));

        Assert.Null(queue.Earmark(First, "sweep"));
        Assert.Equal(0, Take(queue, Second));
    }

    [Fact]
    public async Task A_cell_fetched_ahead_does_not_wait_behind_a_long_solve()
    {
        await using var silo = await TestSilo.Start(folder, slots: 2);
        var id = await silo.Start(await silo.Define(1, 64, [Endless, .. Enumerable.Range(1, 6).Select(Steps)]));

        await Eventually.True("the short ones end", async () => (await silo.Status(id)).Totals.Completed == 6);

        await silo.Cancel(id);
        var outcomes = (await silo.Finish(id)).Outcomes;
        Assert.Equal(Phase.Cancelled, outcomes[0].Status);
        Assert.All(outcomes.Skip(1), outcome => Assert.Equal(1, outcome.Attempts));
    }

    [Fact]
    public async Task The_next_image_is_read_during_a_solve_and_cancelling_leaves_that_cell_unstarted()
    {
        await using var silo = await TestSilo.Start(folder);
        var definition = await silo.Define(2, 64, Endless);
        var isRead = false;
        silo.Blobs.BeforeRead = name => isRead |= name == BlobRef.Input(definition.Images[1].Hash!).Name;
        var id = await silo.Start(definition);

        await Eventually.True("the second image is read", () => isRead && silo.Slots.All[0].Progress is not null);
        Assert.Equal(0, (await silo.Status(id)).Totals.Done);

        await silo.Cancel(id);
        // The only slot is free for other work.
        Assert.Equal(1, (await silo.Run(await silo.Define(1, 12, Steps(1)))).Status.Totals.Completed);
    }

    [Fact]
    public async Task A_slot_goes_on_while_a_result_is_stored_and_one_lost_there_is_computed_again()
    {
        await using var silo = await TestSilo.Start(folder);
        var definition = await silo.Define(2, 12, Steps(1));
        var writes = 0;
        silo.Blobs.BeforeWrite = async name =>
        {
            if (name.StartsWith("results/", StringComparison.Ordinal) && Interlocked.Increment(ref writes) == 1)
            {
                await Eventually.True("the second is solved", () => Volatile.Read(ref writes) > 1);
                throw new IOException("The disk is away.");
            }
        };

        var (status, outcomes) = await silo.Run(definition);

        Assert.Equal((2, 0), (status.Totals.Completed, status.Totals.Reused));
        Assert.Equal([2, 1], outcomes.Select(outcome => outcome.Attempts));
    }

    [Fact]
    public async Task Stored_results_are_reused_after_many_new_cells_and_need_no_slot_when_all_are_stored()
    {
        SweepDefinition definition;
        await using (var silo = await TestSilo.Start(folder))
        {
            definition = await silo.Define(50, 12, Steps(1), Steps(2), Steps(3));
            await silo.Run(definition with { Images = [.. definition.Images.TakeLast(3)] });

            var (status, outcomes) = await silo.Run(definition);

            Assert.Equal((150, 9), (status.Totals.Completed, status.Totals.Reused));
            Assert.All(outcomes, outcome => Assert.Equal(1, outcome.Attempts));
        }

        await using var idle = await TestSilo.Start(folder, slots: 0);
        Assert.Equal(150, (await idle.Run(definition with { Title = "again" })).Status.Totals.Reused);
    }

    private static Assignment Cell(int cell) =>
        new("sweep", Guid.Empty, cell, new("", "", 1, 0, Boundary.Open, "", new()), Keep.Trace);

    private static AssignmentQueue QueueOf(params Assignment[] assignments)
    {
        var queue = new AssignmentQueue();
        Array.ForEach(assignments, assignment => queue.Add(assignment, DeviceKind.Auto));
        return queue;
    }

    private static int Take(AssignmentQueue queue, SlotId slot)
    {
        var next = queue.NextOf("", (_, _) => true, slot);
        queue.Take(next);
        return next.Cell;
    }

    private static SolverOptions Steps(int count) =>
        new()
        {
            Method = Method.Pgd,
            MaxIterations = count,
            Stop = StopRule.None,
        };
}
