using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Runtime.Hosting;
using Orleans.Storage;
using Pnp.Storage;

namespace Pnp.Grains.Tests;

/// <summary>
/// One silo's way to the shared store. It delays calls, fails them, and fails them after they have taken effect. The
/// fate of a call follows from what it names and how often that was named, so from the seed in the tenant's id.
/// </summary>
internal sealed class FaultyStorage(MemoryStore store, string silo) : IStorage, IBlobStore, IGrainStorage
{
    private const string SchedulerState = "scheduler";

    // Out of 256.
    private const int DelayOdds = 48;
    private const int FailureOdds = 4;

    private readonly ConcurrentDictionary<string, int> calls = [];
    private int failures;
    private int lostAnswers;
    private int conflicts;

    public IBlobStore Blobs => this;

    public bool IsShared => false;

    public FaultCounts Counts => new(failures, lostAnswers, conflicts);

    /// <summary>The tenants and sweeps that this silo's scheduler wakes.</summary>
    public IEnumerable<string> Woken
    {
        get
        {
            var state = store.Row(SchedulerKey) is { } row ? Json.Parse<SchedulerState>(row.Json) : new();
            return state.Sweeps.Concat(state.Shares.Select(share => share.Tenant));
        }
    }

    /// <summary>Each silo has its own, so that both keep their activations of a tenant and its sweeps alive.</summary>
    private string SchedulerKey => $"{SchedulerState}/{silo}";

    public void AddTo(ISiloBuilder builder)
    {
        builder.UseDevelopmentClustering((DevelopmentClusterMembershipOptions _) => { }).UseInMemoryReminderService();
        builder
            .Services.AddOptions<DevelopmentClusterMembershipOptions>()
            .Configure<IOptions<EndpointOptions>>(
                (membership, endpoints) =>
                    membership.PrimarySiloEndpoint = new(IPAddress.Loopback, endpoints.Value.SiloPort)
            );
        builder
            .Services.AddSingleton(Blobs)
            .AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => this);
    }

    public Task Write(string name, ReadOnlyMemory<byte> content) => Call(name, () => store.Write(name, content));

    public async Task<bool> Swap(string name, string? expectedHash, byte[]? content)
    {
        var isDone = await Call(name, () => store.Swap(name, expectedHash, content));
        Interlocked.Add(ref conflicts, isDone ? 0 : 1);
        return isDone;
    }

    public Task<byte[]?> Read(string name) => Call(name, () => store.Read(name));

    public Task<bool> Exists(string name) => Call(name, () => store.Exists(name));

    public Task Delete(string name) => Call(name, () => store.Delete(name));

    public async IAsyncEnumerable<string> List(string folder)
    {
        foreach (var name in await Call(folder, () => store.List(folder).ToListAsync().AsTask()))
        {
            yield return name;
        }
    }

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var key = KeyOf(stateName, grainId);
        var row = await Call(key, () => Task.FromResult(store.Row(key)));
        grainState.ETag = row?.ETag;
        grainState.RecordExists = row is not null;
        grainState.State = row is null ? Activator.CreateInstance<T>() : Json.Parse<T>(row.Json);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.ETag = await Commit(KeyOf(stateName, grainId), grainState.ETag, grainState.State);
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.ETag = await Commit(KeyOf(stateName, grainId), grainState.ETag, state: null);
        grainState.RecordExists = false;
        grainState.State = Activator.CreateInstance<T>();
    }

    public void Dispose() { }

    private static Task Delay(byte chance, byte milliseconds) =>
        chance < DelayOdds ? Task.Delay(milliseconds / 4) : Task.CompletedTask;

    private string KeyOf(string stateName, GrainId grain) =>
        stateName == SchedulerState ? SchedulerKey : $"{stateName}/{grain.Key}";

    private async Task<string?> Commit(string key, string? expectedETag, object? state)
    {
        try
        {
            return await Call(key, () => Task.FromResult(store.Commit(key, expectedETag, state)));
        }
        catch (InconsistentStateException)
        {
            Interlocked.Increment(ref conflicts);
            throw;
        }
    }

    private async Task Call(string name, Func<Task> work) => await Call(name, async () =>
        {
            await work();
            return true;
        });

    private async Task<T> Call<T>(string name, Func<Task<T>> work)
    {
        var count = calls.AddOrUpdate(name, 1, (_, earlier) => earlier + 1);
        var dice = SHA256.HashData(Encoding.UTF8.GetBytes($"{silo} {name} {count}"));
        // All schedules wait for the one scheduler, so it is never slow and seldom fails.
        var isScheduler = name == SchedulerKey;
        var failureOdds = isScheduler ? 1 : FailureOdds;
        await Task.Yield();
        await Delay(isScheduler ? byte.MaxValue : dice[0], dice[1]);
        if (dice[2] < failureOdds)
        {
            Interlocked.Increment(ref failures);
            throw new IOException("The storage did not take the call.");
        }

        var result = await work();
        await Delay(isScheduler ? byte.MaxValue : dice[3], dice[4]);
        if (dice[5] < failureOdds)
        {
            Interlocked.Increment(ref lostAnswers);
            throw new IOException("The storage's answer was lost.");
        }

        return result;
    }
}

/// <param name="Conflicts">The writes that a fence refused.</param>
internal sealed record FaultCounts(int Failures = 0, int LostAnswers = 0, int Conflicts = 0)
{
    public FaultCounts Plus(FaultCounts other) =>
        new(Failures + other.Failures, LostAnswers + other.LostAnswers, Conflicts + other.Conflicts);
}
