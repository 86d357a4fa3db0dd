using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// A silo's two web servers. Metrics have their own, so that no route or header on the public one can reach them.
/// </summary>
internal static class WebHosts
{
    private const int UsualPort = 8080;

    public static string CheckUrls(string text)
    {
        static bool CanListenOn(string url) =>
            Uri.TryCreate(url.Replace('*', 'x').Replace('+', 'x'), UriKind.Absolute, out var parsed)
            && parsed is { Scheme: "http", PathAndQuery: "/" } and not { Host: "localhost", Port: 0 };
        if (!text.Split(';').All(CanListenOn))
        {
            throw new InputException(
                $"'{text}' is not an HTTP address to listen on. Write it like http://127.0.0.1:8080."
            );
        }

        return text;
    }

    /// <summary>The web server starts last, and a silo that must stop at once logs errors on its way out.</summary>
    public static void CheckPortsAreFree(string urls)
    {
        foreach (var url in urls.Split(';').Select(BindingAddress.Parse).Where(url => url.Port != 0))
        {
            // Whatever else a host name stands for, the web server listens on loopback too.
            var address = IPAddress.TryParse(url.Host, out var given) ? given : IPAddress.Loopback;
            try
            {
                using var listener = new TcpListener(address, url.Port);
                listener.Start();
            }
            catch (SocketException error)
            {
                throw CannotOpen($"{url}: {error.Message}", error);
            }
        }
    }

    /// <summary>Silos of a cluster may start together on one machine, and would race for a fixed port.</summary>
    public static string DefaultUrl(bool isInCluster)
    {
        try
        {
            using var listener = new TcpListener(IPAddress.Loopback, isInCluster ? 0 : UsualPort);
            listener.Start();
            return $"http://127.0.0.1:{(isInCluster ? 0 : UsualPort)}";
        }
        catch (SocketException)
        {
            return "http://127.0.0.1:0";
        }
    }

    /// <summary>
    /// Logs are JSON lines, or plain ones on a terminal. Variables such as Logging__LogLevel__Orleans change their
    /// levels.
    /// </summary>
    public static WebApplicationBuilder NewBuilder(string urls)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(urls);
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, CommandLifetime>();
        builder
            .Logging.SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Pnp", LogLevel.Information)
            // The host logs a failed start with its stack trace, and then throws it for the command to explain.
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical)
            .AddConfiguration(new ConfigurationBuilder().AddEnvironmentVariables("Logging__").Build());
        builder.Services.AddSingleton<ILoggerFactory>(services => new QuietLoggers(
            ActivatorUtilities.CreateInstance<LoggerFactory>(services),
            TimeProvider.System
        ));
        if (Console.IsOutputRedirected)
        {
            builder.Logging.AddJsonConsole(options =>
            {
                options.TimestampFormat = "O";
                options.UseUtcTimestamp = true;
                options.IncludeScopes = true;
            });
        }
        else
        {
            builder.Logging.AddSimpleConsole(options =>
            {
                options.TimestampFormat = "HH:mm:ss ";
                options.SingleLine = true;
                options.IncludeScopes = true;
            });
        }
        return builder;
    }

    public static async Task<WebApplication> StartMetrics(string urls, CancellationToken cancellation)
    {
        var builder = NewBuilder(urls);
        builder
            .Services.AddOpenTelemetry()
            .WithMetrics(metrics =>
                metrics.AddMeter(Telemetry.MeterName, "Microsoft.Orleans", "System.Runtime").AddPrometheusExporter()
            );
        var app = builder.Build();
        app.MapPrometheusScrapingEndpoint();
        await Start(app, cancellation);
        return app;
    }

    /// <summary>
    /// Neither asks shared storage: restarting every silo, or hiding it, would only make an outage worse.
    /// </summary>
    public static void MapProbes(WebApplication app)
    {
        var silo = app.Services.GetRequiredService<ISiloStatusOracle>();
        var storage = app.Services.GetRequiredService<IStorageHealth>();
        static IResult Answer(bool isWell) =>
            Results.Text(
                isWell ? "ok\n" : "unavailable\n",
                statusCode: isWell ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable
            );
        app.MapGet("/healthz", () => Answer(silo.CurrentStatus != SiloStatus.Dead))
            .WithSummary("Whether the silo lives.")
            .WithTags("Probes");
        app.MapGet("/readyz", () =>
                Answer(
                    silo.CurrentStatus == SiloStatus.Active
                        && !app.Lifetime.ApplicationStopping.IsCancellationRequested
                        && storage.Check() is null
                )
            )
            .WithSummary("Whether the silo takes requests.")
            .WithTags("Probes");
    }

    public static async Task Start(WebApplication app, CancellationToken cancellation)
    {
        try
        {
            await app.StartAsync(cancellation);
        }
        catch (Exception error) when (IsAboutAddress(error))
        {
            // The silo may have joined already, and must not be left for the others to find dead.
            await app.StopAsync(CancellationToken.None);
            throw CannotOpen(error.Message, error);
        }
    }

    private static InputException CannotOpen(string reason, Exception cause) =>
        new(
            $"An address cannot be opened ({reason.TrimEnd('.')}). Choose a free port, on an address of this machine.",
            cause
        );

    private static bool IsAboutAddress(Exception error)
    {
        var code = (error.GetBaseException() as SocketException)?.SocketErrorCode;
        return error is AddressInUseException or IOException { InnerException: AddressInUseException }
            || code is SocketError.AddressAlreadyInUse or SocketError.AddressNotAvailable or SocketError.AccessDenied;
    }
}
