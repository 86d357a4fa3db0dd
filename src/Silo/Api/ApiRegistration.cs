using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Pnp.Grains;

namespace Pnp.Silo;

internal static class ApiRegistration
{
    public const string Prefix = "/v1";

    public static IServiceCollection AddPnpApi(this IServiceCollection services) =>
        services
            .AddSingleton<AccountStore>()
            .AddSingleton<KeyRing>()
            .AddSingleton<CellPages>()
            .AddSingleton<HeavyWork>()
            .AddSingleton<OpenStreams>()
            .AddScoped<Caller>()
            .AddScoped<TenantFiles>()
            .AddScoped<TenantJobs>()
            .AddScoped<EarlierSettings>()
            .AddScoped<Intake>()
            .Configure<FormOptions>(options =>
            {
                options.ValueCountLimit = Forms.MostFields;
                options.ValueLengthLimit = Forms.LongestField;
            })
            .ConfigureHttpJsonOptions(options =>
            {
                var json = options.SerializerOptions;
                json.IgnoreReadOnlyProperties = Json.Options.IgnoreReadOnlyProperties;
                json.NumberHandling = Json.Options.NumberHandling;
                Json.Options.Converters.ToList().ForEach(json.Converters.Add);
            })
            .Configure<Microsoft.AspNetCore.Routing.RouteHandlerOptions>(options => options.ThrowOnBadRequest = true)
            .AddEndpointsApiExplorer()
            .AddOpenApi(ApiDocument.Configure);

    public static void MapPnpApi(this WebApplication app)
    {
        app.Use(Problems.Catch);
        // By path and not by route, so that no route under it can be left open.
        app.UseWhen(
            context => context.Request.Path.StartsWithSegments(Prefix),
            guarded => guarded.Use(Caller.Authenticate).Use(QueryCheck.Run)
        );
        var api = app.MapGroup(Prefix);
        RestorationRoutes.Map(api.MapGroup("/restorations").WithTags("Restorations"));
        SweepRoutes.Map(api.MapGroup("/sweeps").WithTags("Sweeps"));
        FileRoutes.Map(api.MapGroup("/files").WithTags("Files"));
        KernelRoutes.Map(api.MapGroup("/kernels").WithTags("Kernels"));
        OptionRoutes.Map(api.MapGroup("/options").WithTags("Restorations"));
        api.MapGet("/usage", (Caller caller) => caller.Tenant.Usage())
            .WithTags("Usage")
            .WithSummary("The tenant's use and quotas.");
        app.MapOpenApi();
    }
}
