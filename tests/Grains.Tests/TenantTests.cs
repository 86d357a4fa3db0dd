using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Pnp.Grains.Tests;

public sealed class TenantTests
{
    [Fact]
    public async Task A_request_whose_silo_died_before_it_was_recorded_is_no_queued_job()
    {
        using var folder = new Scratch();
        await using var silo = await TestSilo.Start(folder, slots: 0);
        var tenant = silo.Grains.GetGrain<ITenantGrain>("lab-0");

        Assert.Null(await tenant.Reserve(new(Guid.NewGuid(), [], Cells: 3)));

        Assert.Equal(0, (await tenant.Usage()).QueuedJobs);
    }

    [Fact]
    public async Task An_activation_that_missed_a_record_accepts_nothing_more_and_its_successor_knows_all()
    {
        using var folder = new Scratch();
        await using var silo = await TestSilo.Start(folder, slots: 0);
        var tenant = silo.Grains.GetGrain<ITenantGrain>("lab-0");
        StoredFile FileOf(byte content) => new(ContentHash.Of([content]), "name", 1, DateTimeOffset.UtcNow);
        var missed = FileOf(1);
        var lease = new Lease(Guid.NewGuid(), []);
        Assert.Null(await tenant.Reserve(lease));

        // What a second activation does as it accepts a file.
        var storage = silo.Services.GetRequiredService<IGrainStorage>();
        var state = new GrainState<TenantState>(new());
        await silo.Blobs.Write($"{BlobRef.Space("lab-0")}files/{missed.Hash}", Json.Bytes(missed));
        await Eventually.True("its write wins", async () => await Record.ExceptionAsync(async () =>
            {
                await storage.ReadStateAsync("tenant", tenant.GetGrainId(), state);
                await storage.WriteStateAsync("tenant", tenant.GetGrainId(), state);
            })
                is null);

        Refusal? refusal = null;
        var error = await Record.ExceptionAsync(async () => refusal = await tenant.AddFile(lease.Id, FileOf(2)));
        Assert.True(error is not null || refusal is not null);
        await Eventually.True("the tenant knows the missed file", async () =>
            await tenant.File(missed.Hash) is not null
        );
    }
}
