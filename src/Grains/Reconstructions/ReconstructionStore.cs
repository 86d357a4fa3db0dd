using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Pnp.Grains;

/// <summary>A reconstruction's state, kept in step with the checkpoint blobs that it names.</summary>
internal sealed class ReconstructionStore(
    IGrainBase grain,
    IPersistentState<ReconstructionState> stored,
    string key,
    SolveHost host,
    ILogger logger
)
{
    public string Key => key;

    public ReconstructionState State => stored.State;

    private Checkpoints Checkpoints => new(host.Blobs, key);

    public Task Commit(ReconstructionState next) => grain.Commit(stored, next);

    public async Task<IReadOnlyList<byte[]>> ReadNewestCheckpoint()
    {
        while (State.Checkpoints is [var newest, ..])
        {
            if (await Checkpoints.Read(newest) is { } parts)
            {
                host.Telemetry.Resumed();
                return parts;
            }

            logger.CheckpointDamaged(key, newest.Iteration);
            host.Telemetry.FoundDamagedCheckpoint();
            await Commit(State with { Checkpoints = [.. State.Checkpoints.Skip(1)] });
        }

        return [];
    }

    public async Task<TimeSpan> SaveCheckpoint(ISolve solve, ReconstructionState next)
    {
        host.Storage.Require();
        var clock = Stopwatch.StartNew();
        var before = State.Checkpoints;
        var (checkpoint, bytes) = await Checkpoints.Write(
            solve,
            State.Attempts,
            before is [var newest, ..] ? newest : null
        );
        // A shutdown can come before the next step, and a second copy of one checkpoint would be no fallback.
        var fallback = before.Where(older => older.Iteration < checkpoint.Iteration).Take(1);
        await Commit(next with { Checkpoints = [checkpoint, .. fallback], Crashes = 0 });
        await Checkpoints.DeleteReplaced(before, State.Checkpoints);
        logger.Checkpointed(key, checkpoint.Iteration);
        host.Telemetry.Checkpointed(bytes, clock.Elapsed);
        return clock.Elapsed;
    }

    public async Task DropCheckpoints(ReconstructionState next)
    {
        if (State.Attempts > 0)
        {
            await Commit(next with { Checkpoints = [], Crashes = 0 });
            await Checkpoints.DeleteAll();
        }
    }

    /// <summary>Call it once the state names none.</summary>
    public Task DeleteCheckpointBlobs() => Checkpoints.DeleteAll();

    public async Task Erase(string? tenant)
    {
        await grain.Clear(stored);
        await Task.WhenAll(Checkpoints.DeleteAll(), host.Blobs.DeleteAll(BlobRef.ResultFolder(key, tenant)));
    }
}
