using Microsoft.Extensions.Options;

namespace Pnp.Grains;

[Alias("pnp.checkpoint-collector")]
internal interface ICheckpointCollectorGrain : IGrainWithIntegerKey
{
    /// <summary>Makes sure that the hourly collection is set up.</summary>
    [Alias("schedule")]
    Task Schedule();

    [Alias("collect")]
    [ResponseTimeout("01:00:00")]
    Task Collect();
}

/// <summary>
/// Collects the checkpoints that their own grain could not: left by a crash at the very end, or by a job that nobody
/// resumed.
/// </summary>
[GrainType("checkpoint-collector")]
internal sealed class CheckpointCollectorGrain(IBlobStore blobs, IOptions<GrainOptions> options)
    : Grain,
        ICheckpointCollectorGrain,
        IRemindable
{
    private const string Reminder = "collect";

    private static readonly TimeSpan Period = TimeSpan.FromHours(1);

    public async Task Schedule()
    {
        if (await this.GetReminder(Reminder) is null)
        {
            await this.RegisterOrUpdateReminder(Reminder, Period, Period);
        }
    }

    public async Task Collect()
    {
        var keys = await blobs.List(Checkpoints.Root).Select(name => name.Split('/')[1]).Distinct().ToListAsync();
        foreach (var key in keys)
        {
            await GrainFactory.Reconstruction(key).Collect(DateTimeOffset.UtcNow - options.Value.CheckpointRetention);
        }
    }

    public Task ReceiveReminder(string reminderName, TickStatus status) => Collect();
}
