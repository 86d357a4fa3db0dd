using System.Collections.Concurrent;

namespace Pnp.Grains.Tests;

public sealed class JobOrderTests
{
    private const string Tenant = "lab-0";

    [Fact]
    public async Task Restorations_begin_in_the_order_submitted_though_an_early_one_is_slow_to_start()
    {
        using var folder = new Scratch();
        await using var silo = await TestSilo.Start(folder, slots: 1);
        var all = await silo.Define(4, 12, new SolverOptions { Method = Method.Pgd, MaxIterations = 1 });
        var jobs = all.Images.Select(image => all with { Images = [image], Tenant = Tenant }).ToList();
        var firstIsStarting = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var allAreSubmitted = new ManualResetEventSlim();
        silo.Blobs.BeforeRead = name =>
        {
            // The first keeps the tenant busy, so that it finds the others all at once.
            if (name == DefinitionOf(jobs[0]).Name && firstIsStarting.TrySetResult())
            {
                allAreSubmitted.Wait(Eventually.Limit);
            }
            else if (name == DefinitionOf(jobs[1]).Name)
            {
                Thread.Sleep(500);
            }
        };
        var solved = new ConcurrentQueue<string>();
        silo.Blobs.BeforeWrite = name =>
        {
            if (name.Split('/') is [.., "results", var key, _])
            {
                solved.Enqueue(key);
            }

            return Task.CompletedTask;
        };

        await Submit(silo, jobs[0]);
        await firstIsStarting.Task.WaitAsync(Eventually.Limit, TestContext.Current.CancellationToken);
        foreach (var job in jobs.Skip(1))
        {
            await Submit(silo, job);
        }

        allAreSubmitted.Set();

        await Eventually.True("all are solved", () => solved.Distinct().Count() == jobs.Count);
        Assert.Equal(jobs.Select(job => SpecOf(job).Key), solved.Distinct());
    }

    private static BlobRef DefinitionOf(SweepDefinition job) => BlobRef.Input(ContentHash.Of(Json.Bytes(job)), Tenant);

    private static ReconstructionSpec SpecOf(SweepDefinition job) => job.SpecOf(job.CellAt(0))!;

    private static async Task Submit(TestSilo silo, SweepDefinition job)
    {
        string[] parts = [job.Images[0].Hash!, job.Kernels[0].Hash, job.Variants[0].Model.Hash];
        byte[][] contents =
        [
            Json.Bytes(job),
            .. await Task.WhenAll(parts.Select(hash => silo.Blobs.Get(BlobRef.Input(hash)))),
        ];
        StoredInput[] inputs =
        [
            .. contents.Select(content => new StoredInput(ContentHash.Of(content), content.Length)),
        ];
        var hash = DefinitionOf(job).Hash;
        var order = new JobOrder(hash[..16], "photo", hash, 1, DeviceKind.Auto, inputs, 0, SpecOf(job));
        var lease = new Lease(Guid.NewGuid(), inputs, order.Id, order.Count);
        var tenant = silo.Grains.Tenant(Tenant);

        Assert.Null(await tenant.Reserve(lease));
        await Task.WhenAll(contents.Select(content => silo.Blobs.Put(BlobRef.InputFolder(Tenant), content)));
        Assert.Null(await tenant.Submit(lease.Id, order, again: false));
    }
}
