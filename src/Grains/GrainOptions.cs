using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Configuration;
using Orleans.Runtime.GrainDirectory;

namespace Pnp.Grains;

internal sealed class GrainOptions
{
    public TimeSpan CheckpointInterval { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// A reconstruction fails once this many attempts in a row have died without reaching a checkpoint.
    /// </summary>
    public int MaxCrashes { get; set; } = 5;

    /// <summary>How long the checkpoints of a solve that nobody resumes are kept.</summary>
    public TimeSpan CheckpointRetention { get; set; } = TimeSpan.FromDays(30);

    /// <summary>
    /// False in a silo that one command starts for itself, which must not take up what other commands left unfinished.
    /// </summary>
    public bool ResumesStoredSweeps { get; set; } = true;
}

internal static class GrainRegistration
{
    /// <summary>
    /// The silo must also have an <see cref="IBlobStore"/>, default grain storage, reminders and
    /// <see cref="IDeviceSlots"/>.
    /// </summary>
    public static IServiceCollection AddPnpGrains(this IServiceCollection services, Action<GrainOptions> configure)
    {
        services
            .AddOptions<GrainOptions>()
            .Configure(configure)
            .Validate(
                options => options.CheckpointInterval > TimeSpan.Zero && options.MaxCrashes > 0,
                "The checkpoint interval and crash limit must be positive."
            )
            .ValidateOnStart();
        services.AddSingleton<IGrainDirectoryCache, AddressCache>();
        services.Configure<GrainDirectoryOptions>(options =>
            options.CachingStrategy = GrainDirectoryOptions.CachingStrategyType.Custom
        );
        services.AddPlacementDirector<SlotPlacement, SlotPlacementDirector>();
        services.TryAddSingleton<IStorageHealth, UnwatchedStorage>();
        services.TryAddSingleton(TimeProvider.System);
        return services
            .AddSingleton<IIncomingGrainCallFilter, JobCallFilter>()
            .AddSingleton<IOutgoingGrainCallFilter, JobCallFilter>()
            .AddSingleton<SweepFaults>()
            .AddPnpMessaging()
            .AddMetrics()
            .AddSingleton<Telemetry>()
            .AddSingleton<Reservations>()
            .AddSingleton<SolveHost>()
            .AddHostedService<AlarmClockWinder>()
            .AddHostedService<SlotWorkers>();
    }
}
