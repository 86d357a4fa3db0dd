using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;
using Pnp.Grains;
using Pnp.Silo;
using Pnp.Storage;

namespace Pnp.Benchmarks;

/// <summary>
/// Stands in for many GPUs and their storage. It is a real silo, so a coordinator gets a cluster's messages.
/// But its slots only wait and then repeat one real solve's report, and what it would store stays in memory.
/// </summary>
internal sealed class PretendWorker(IStorage cluster, int slots, TimeSpan solveTime) : IStorage, IDeviceSlots
{
    private readonly DeviceSlots real = DeviceSlots.Find(new(new(DeviceKind.Cpu), Slots: 1), cluster.Blobs);
    private readonly Lock gate = new();
    private Task<SolveReport>? sample;
    private int solved;

    public int Solved => solved;

    public IReadOnlyList<IDeviceSlot> All => field ??= [.. Enumerable.Range(0, slots).Select(_ => new Slot(this))];

    public IBlobStore Blobs { get; } = new DiscardedResults(cluster.Blobs);

    public bool IsShared => true;

    public void AddTo(ISiloBuilder silo)
    {
        cluster.AddTo(silo);
        silo.Services.AddSingleton(Blobs).AddSingleton<IGrainStorage, StateInMemory>();
    }

    public void Dispose() => real.Dispose();

    private Task<SolveReport> Sample(ReconstructionSpec spec)
    {
        lock (gate)
        {
            sample ??= SolveReally(spec);
            return sample;
        }
    }

    private async Task<SolveReport> SolveReally(ReconstructionSpec spec)
    {
        await using var solve = await real.All[0].Open(spec, []);
        await solve.Advance(Eventually.Limit, CancellationToken.None);
        return (await solve.Finish(Keep.Trace)).Report;
    }

    private async Task<bool> Pretend()
    {
        await Task.Delay(solveTime);
        Interlocked.Increment(ref solved);
        return true;
    }

    private sealed class Slot(PretendWorker worker) : IDeviceSlot
    {
        public DeviceKind Kind => DeviceKind.Cpu;

        public string Device => "cpu";

        public SolveProgress? Progress => new(0, 1, null);

        public async Task<ISolve> Open(ReconstructionSpec spec, IReadOnlyList<byte[]> checkpoint) =>
            new Solve(worker, await worker.Sample(spec));
    }

    private sealed class Solve(PretendWorker worker, SolveReport report) : ISolve
    {
        public IReadOnlyList<TracePoint> Trace => [];

        public Task<bool> Advance(TimeSpan budget, CancellationToken cancellation) => worker.Pretend();

        public Task<IReadOnlyList<SavedPart>> Save(IReadOnlySet<string> stored) => throw new NotSupportedException();

        public Task<(SolveReport Report, byte[] Output)> Finish(Keep keep) =>
            Task.FromResult<(SolveReport, byte[])>((report, []));

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }

    private sealed class StateInMemory : IGrainStorage
    {
        private readonly ConcurrentDictionary<GrainId, object?> states = [];

        public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
        {
            grainState.RecordExists = states.TryGetValue(grainId, out var state);
            grainState.State = (T?)state ?? Activator.CreateInstance<T>();
            return Task.CompletedTask;
        }

        public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
        {
            states[grainId] = grainState.State;
            return Task.CompletedTask;
        }

        public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
        {
            states.TryRemove(grainId, out _);
            return Task.CompletedTask;
        }
    }

    private sealed class DiscardedResults(IBlobStore blobs) : IBlobStore
    {
        public Task Write(string name, ReadOnlyMemory<byte> content) => Task.CompletedTask;

        public Task<bool> Swap(string name, string? expectedHash, byte[]? content) =>
            blobs.Swap(name, expectedHash, content);

        public Task<byte[]?> Read(string name) => blobs.Read(name);

        public Task<bool> Exists(string name) => blobs.Exists(name);

        public Task Delete(string name) => blobs.Delete(name);

        public IAsyncEnumerable<string> List(string folder) => blobs.List(folder);
    }
}
