using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Storage;
using Pnp.Grains;

namespace Pnp.Storage.Tests;

/// <summary>
/// What the grains need of any back end, checked through the providers that it registers in a real silo.
/// </summary>
public abstract class StorageContract : IDisposable
{
    private static readonly GrainId Grain = GrainId.Create("test", "key");

    private readonly List<IDisposable> opened = [];

    /// <summary>A back end may keep records and large blobs apart.</summary>
    public static TheoryData<string> Roots => ["audit", "results"];

    private protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [MemberData(nameof(Roots))]
    public async Task Blobs_are_written_read_listed_and_deleted(string root)
    {
        var blobs = (await Open()).Blobs;
        var large = new byte[5_000_000];
        new Random(1).NextBytes(large);
        await Task.WhenAll(
            blobs.Write($"{root}/b/one", large),
            blobs.Write($"{root}/b/c/two", new byte[] { 2 }),
            blobs.Write($"{root}/bc/empty", Array.Empty<byte>())
        );

        Assert.Equal(large, await blobs.Read($"{root}/b/one"));
        Assert.Empty((await blobs.Read($"{root}/bc/empty"))!);
        Assert.Equal([$"{root}/b/c/two", $"{root}/b/one"], await Names(blobs, $"{root}/b/"));

        await blobs.DeleteAll($"{root}/b/");
        await blobs.Delete($"{root}/b/one");

        Assert.Null(await blobs.Read($"{root}/b/one"));
        Assert.Equal((false, true), (await blobs.Exists($"{root}/b/one"), await blobs.Exists($"{root}/bc/empty")));
        Assert.Empty(await Names(blobs, $"{root}/b/"));
    }

    [Theory]
    [MemberData(nameof(Roots))]
    public async Task Two_writers_of_one_large_blob_both_succeed(string root)
    {
        var blobs = (await Open()).Blobs;
        var large = new byte[20_000_000];
        new Random(1).NextBytes(large);

        await Task.WhenAll(blobs.Write($"{root}/name", large), blobs.Write($"{root}/name", large));

        Assert.Equal(ContentHash.Of(large), ContentHash.Of((await blobs.Read($"{root}/name"))!));
    }

    [Theory]
    [MemberData(nameof(Roots))]
    public async Task Writes_and_deletes_in_one_folder_do_not_disturb_each_other(string root)
    {
        var blobs = (await Open()).Blobs;

        await Task.WhenAll(
            Enumerable
                .Range(0, 40)
                .Select(async index =>
                {
                    await blobs.Write($"{root}/folder/{index}", new byte[] { 1 });
                    if (index > 0)
                    {
                        await blobs.Delete($"{root}/folder/{index}");
                    }
                })
        );

        Assert.Equal([$"{root}/folder/0"], await Names(blobs, $"{root}/"));
    }

    [Fact]
    public async Task A_folder_that_one_process_empties_can_be_written_by_another()
    {
        async Task ComeAndGo(IBlobStore blobs, int writer)
        {
            for (var round = 0; round < 25; round++)
            {
                await blobs.Write($"checkpoints/a/b/{writer}", new byte[] { 1 });
                Assert.Contains($"checkpoints/a/b/{writer}", await Names(blobs, "checkpoints/"));
                await blobs.Delete($"checkpoints/a/b/{writer}");
            }
        }

        IBlobStore[] handles = [await OpenBlobs(), await OpenBlobs()];
        await Task.WhenAll(handles.Select(ComeAndGo));

        Assert.Empty(await Names(handles[0], "checkpoints/"));
    }

    [Fact]
    public async Task A_swap_changes_only_what_its_caller_read()
    {
        var blobs = (await Open()).Blobs;
        var first = ContentHash.Of([1]);
        var second = ContentHash.Of([2]);

        Assert.False(await blobs.Swap("a/record", first, [9]));
        Assert.True(await blobs.Swap("a/record", null, [1]));
        Assert.False(await blobs.Swap("a/record", null, [9]));
        Assert.True(await blobs.Swap("a/record", first, [2]));
        Assert.False(await blobs.Swap("a/record", first, [9]));
        Assert.False(await blobs.Swap("a/record", first, null));
        Assert.False(await blobs.Swap("a/record", null, null));
        Assert.Equal([2], await blobs.Read("a/record"));

        Assert.True(await blobs.Swap("a/record", second, null));
        Assert.False(await blobs.Swap("a/record", second, [9]));
        Assert.False(await blobs.Swap("a/record", second, null));
        Assert.Empty(await Names(blobs, "a/"));
    }

    [Fact]
    public async Task Swaps_through_separate_handles_lose_no_change()
    {
        async Task CountTo25(IBlobStore blobs)
        {
            for (var added = 0; added < 25; )
            {
                var seen = await blobs.Read("a/counter");
                var hash = seen is null ? null : ContentHash.Of(seen);
                if (await blobs.Swap("a/counter", hash, [(byte)((seen?[0] ?? 0) + 1)]))
                {
                    added++;
                }
            }
        }

        IBlobStore[] handles = [await OpenBlobs(), await OpenBlobs(), await OpenBlobs()];
        await Task.WhenAll(handles.Select(CountTo25));

        Assert.Equal([75], await handles[0].Read("a/counter"));
    }

    [Theory]
    [MemberData(nameof(Roots))]
    public async Task A_changed_blob_fails_its_checksum(string root)
    {
        var blobs = (await Open()).Blobs;
        var blob = await blobs.Put($"{root}/folder/", [1, 2, 3]);
        Assert.Equal([1, 2, 3], await blobs.Get(blob));

        await blobs.Write(blob.Name, new byte[] { 1, 2, 4 });

        await Assert.ThrowsAsync<DamagedBlobException>(() => blobs.Get(blob));
    }

    [Fact]
    public async Task State_and_blobs_outlive_their_silo()
    {
        var first = await Open();
        await WithState(first, state =>
            state.WriteStateAsync("name", Grain, new GrainState<Sample>(new() { Text = "it's \"kept\"" }))
        );
        await first.Blobs.Write("kept/blob", new byte[] { 7 });
        first.Dispose();

        var second = await Open();
        await WithState(second, async state => Assert.Equal("it's \"kept\"", (await Read(state)).State!.Text));
        Assert.Equal([7], await second.Blobs.Read("kept/blob"));
    }

    [Fact]
    public async Task A_stale_writer_is_refused_whether_or_not_it_saw_a_record() =>
        await WithState(await Open(), async state =>
        {
            var winner = await Read(state);
            var neverSawIt = await Read(state);
            Assert.False(winner.RecordExists);
            await state.WriteStateAsync("name", Grain, winner);
            var sawAnOlderOne = await Read(state);
            winner.State = new() { Text = "newer" };
            await state.WriteStateAsync("name", Grain, winner);

            await Assert.ThrowsAnyAsync<InconsistentStateException>(() =>
                state.WriteStateAsync("name", Grain, neverSawIt)
            );
            await Assert.ThrowsAnyAsync<InconsistentStateException>(() =>
                state.WriteStateAsync("name", Grain, sawAnOlderOne)
            );
            await Assert.ThrowsAnyAsync<InconsistentStateException>(() =>
                state.ClearStateAsync("name", Grain, sawAnOlderOne)
            );
            Assert.Equal("newer", (await Read(state)).State!.Text);

            await state.ClearStateAsync("name", Grain, winner);
            Assert.False((await Read(state)).RecordExists);
        });

    public void Dispose()
    {
        opened.Reverse();
        opened.ForEach(item => item.Dispose());
        GC.SuppressFinalize(this);
    }

    /// <summary>Every call in one test opens the same data.</summary>
    private protected abstract Task<IStorage> Open();

    /// <summary>As another process would, sharing nothing in memory.</summary>
    private protected virtual async Task<IBlobStore> OpenBlobs() => (await Open()).Blobs;

    private protected T Keep<T>(T item)
        where T : IDisposable
    {
        lock (opened)
        {
            opened.Add(item);
        }

        return item;
    }

    private protected static async Task<List<string>> Names(IBlobStore blobs, string folder) =>
        await blobs.List(folder).Order().ToListAsync();

    private static async Task<GrainState<Sample>> Read(IGrainStorage storage)
    {
        var state = new GrainState<Sample>(new());
        await storage.ReadStateAsync("name", Grain, state);
        return state;
    }

    private static Task WithState(IStorage storage, Func<IGrainStorage, Task> use) =>
        WithSilo(storage, services => use(services.GetRequiredService<IGrainStorage>()));

    private protected static async Task WithSilo(
        IStorage storage,
        Func<IServiceProvider, Task> use,
        Action<ISiloBuilder>? configure = null
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddPnpMessaging();
        builder.UseOrleans(silo =>
        {
            storage.AddTo(
                silo.ConfigureEndpoints(IPAddress.Loopback, Azurite.FreePorts(1)[0], 0)
                    .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = "test")
            );
            configure?.Invoke(silo);
        });
        using var host = builder.Build();
        await host.StartAsync();
        await use(host.Services);
        await host.StopAsync();
    }

    internal sealed record Sample
    {
        public string Text { get; init; } = "";
    }
}
