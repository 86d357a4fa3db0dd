using Pnp.Storage;

namespace Pnp.Grains.Tests;

public sealed class PlacementTests
{
    [Fact]
    public async Task Work_waits_for_its_kind_of_device_and_then_uses_every_one()
    {
        using var azurite = new Azurite();
        await azurite.Start();
        async Task<TestSilo> Join(string name, DeviceKind[] devices, int slots) =>
            await TestSilo.Start(
                await AzureStorage.Open(
                    AzureAccount.TryParse(azurite.Connection)!,
                    patient: true,
                    CancellationToken.None
                ),
                name,
                devices,
                slots
            );
        await using var coordinator = await Join("coordinator", [], 0);
        await using var cpu = await Join("cpu", [DeviceKind.Cpu], 1);
        var definition = await coordinator.Define(12, 32, new SolverOptions { MaxIterations = 10 });
        async Task<List<string?>> SilosOf(string id) =>
            [.. (await coordinator.Finish(id)).Outcomes.Select(outcome => outcome.Silo).Distinct().Order()];

        var forGpus = await coordinator.Start(definition, DeviceKind.Cuda);

        await Eventually.True("it says why it waits", async () =>
            (await coordinator.Status(forGpus)).WaitingFor?.Contains("no silo has a cuda slot") == true
        );
        Assert.Equal(["cpu"], await SilosOf(await coordinator.Start(definition with { Noises = [5] })));
        Assert.Equal(0, (await coordinator.Status(forGpus)).Totals.Done);

        await using var gpu = await Join("gpu", [DeviceKind.Cuda, DeviceKind.Cuda], 4);

        Assert.Equal(["gpu"], await SilosOf(forGpus));
        Assert.Equal([1, 1], gpu.Slots.Models.Select(device => device.Loads));
        Assert.Equal(["cpu"], await SilosOf(await coordinator.Start(definition with { Noises = [6] }, DeviceKind.Cpu)));
        Assert.Equal(["cpu", "gpu"], await SilosOf(await coordinator.Start(definition with { Noises = [7] })));
    }

    [Fact]
    public void Sweeps_take_turns_and_a_newcomer_goes_first()
    {
        var queue = new AssignmentQueue();
        void Add(string sweep, DeviceKind device, params int[] cells) =>
            Array.ForEach(cells, cell =>
                queue.Add(new(sweep, Guid.Empty, cell, new("", "", 1, 0, Boundary.Open, "", new()), Keep.Trace), device)
            );
        static bool SuitsCpu(Assignment _, DeviceKind device) => AssignmentQueue.CanRun(device, DeviceKind.Cpu);
        Assignment Take(string tenant)
        {
            var next = queue.NextOf(tenant, SuitsCpu);
            queue.Take(next);
            return next;
        }

        Add("large", DeviceKind.Auto, 2, 1, 0, 1);
        Assert.Equal(0, Take("").Cell);
        Add("gpu", DeviceKind.Cuda, 0);
        Add("small", DeviceKind.Cpu, 0, 1);

        var order = Enumerable
            .Range(0, 5)
            .Select(_ => queue.Tenants(SuitsCpu).FirstOrDefault() is { } tenant ? Take(tenant) : null)
            .Select(assignment => $"{assignment?.Sweep}{assignment?.Cell}");

        Assert.Equal(["small0", "large1", "small1", "large2", ""], order);
    }

    [Fact]
    public void A_newcomer_goes_behind_what_was_put_back_for_want_of_memory()
    {
        static Assignment Of(string sweep) =>
            new(sweep, Guid.Empty, 0, new("", "", 1, 0, Boundary.Open, "", new()), Keep.Trace);
        var queue = new AssignmentQueue();
        queue.Add(Of("early"), DeviceKind.Auto);
        queue.Take(Of("early"));
        queue.PutBack(Of("early"), DeviceKind.Auto);

        queue.Add(Of("late"), DeviceKind.Auto);

        Assert.Equal("early", queue.NextOf("", (_, _) => true).Sweep);
    }
}
