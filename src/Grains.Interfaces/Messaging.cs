using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace Pnp.Grains;

internal static class Messaging
{
    public const string ClusterName = "pnp";

    /// <summary>
    /// Our records travel as the JSON that they are stored in, so there is one schema to keep compatible.
    /// </summary>
    public static IServiceCollection AddPnpMessaging(this IServiceCollection services) =>
        services
            .AddSerializer(serializer => serializer.AddJsonSerializer(IsOurRecord, Json.Options))
            .Configure<ExceptionSerializationOptions>(options => options.SupportedNamespacePrefixes.Add("Pnp"));

    private static bool IsOurRecord(Type type) =>
        type is { IsInterface: false, IsEnum: false, IsArray: false, Namespace: "Pnp" or "Pnp.Grains" }
        && !type.IsAssignableTo(typeof(Exception));
}
