using System.Diagnostics;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Exports traces by OTLP, if the standard variables name an endpoint.</summary>
internal static class TraceExport
{
    public static void AddTraceExport(this IHostApplicationBuilder host, string silo)
    {
        var variables = new ConfigurationBuilder().AddEnvironmentVariables().Build();
        if (!IsWanted(variables))
        {
            return;
        }

        // The exporter reads the host's configuration, which has no variables, so that none can change the silo.
        host.Configuration.AddInMemoryCollection(
            variables.AsEnumerable().Where(variable => variable.Key.StartsWith("OTEL_", StringComparison.Ordinal))
        );
        host.Services.AddOpenTelemetry()
            .ConfigureResource(resource =>
                resource
                    .AddService("pnp", serviceVersion: Product.Version, serviceInstanceId: silo)
                    .AddEnvironmentVariableDetector()
            )
            .WithTracing(traces =>
                traces
                    .AddSource(Tracing.SourceName)
                    .AddAspNetCoreInstrumentation(options =>
                        options.Filter = context => context.Request.Path.StartsWithSegments(ApiRegistration.Prefix)
                    )
                    .AddProcessor(new Redaction())
                    .AddOtlpExporter()
            );
    }

    private static bool IsWanted(IConfiguration variables)
    {
        bool Has(string name) => !string.IsNullOrWhiteSpace(variables[name]);
        bool Says(string name, string value) => value.Equals(variables[name], StringComparison.OrdinalIgnoreCase);
        return (Has("OTEL_EXPORTER_OTLP_ENDPOINT") || Has("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"))
            && !Says("OTEL_TRACES_EXPORTER", "none")
            && !Says("OTEL_SDK_DISABLED", "true");
    }

    private sealed class Redaction : BaseProcessor<Activity>
    {
        public override void OnEnd(Activity data)
        {
            foreach (var (name, value) in data.Tags.ToList())
            {
                data.SetTag(name, Secrets.Redact(value ?? ""));
            }

            if (data.StatusDescription is { } description)
            {
                data.SetStatus(data.Status, Secrets.Redact(description));
            }
        }
    }
}
