using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Expires the jobs that belong to no tenant, and finishes the deletions that were interrupted.</summary>
/// <param name="life">How long ended jobs are kept, or null for ever.</param>
internal sealed class JobRetention(IGrainFactory grains, IBlobStore blobs, TimeSpan? life, ILogger<JobRetention> logger)
    : BackgroundService
{
    private static readonly TimeSpan LongestInterval = TimeSpan.FromHours(1);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(life < LongestInterval ? life.Value : LongestInterval);
        do
        {
            try
            {
                await Expire(stoppingToken);
                await EraseDeleted(stoppingToken);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                logger.WillRetry("Erasing deleted and expired jobs", error);
            }
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private async Task Expire(CancellationToken stopping)
    {
        if (DateTimeOffset.UtcNow - life is not { } before)
        {
            return;
        }

        await foreach (var definition in ClusterJobs.Definitions(blobs))
        {
            await ClusterJobs.Grain(grains).Expire(ClusterJobs.IdOf(definition), before).WaitAsync(stopping);
        }
    }

    private async Task EraseDeleted(CancellationToken stopping)
    {
        var isDone = !await blobs.List(ClusterJobs.DeletionFolder).AnyAsync(stopping);
        while (!isDone)
        {
            isDone = await ClusterJobs.Grain(grains).EraseSome().WaitAsync(stopping);
        }
    }
}
