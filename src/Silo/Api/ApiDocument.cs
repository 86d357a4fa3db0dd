using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// What the OpenAPI document cannot infer from the routes: the key, the errors, and the bodies that we read ourselves.
/// </summary>
internal static class ApiDocument
{
    private const string Scheme = "key";

    public static void Configure(OpenApiOptions options)
    {
        options.CreateSchemaReferenceId = SchemaName;
        options.AddSchemaTransformer(
            (schema, context, _) =>
            {
                if (context.JsonTypeInfo.Type == typeof(Phase))
                {
                    // The API shows a job that is being cancelled as queued or running.
                    schema.Enum = [.. schema.Enum!.Where(word => (string?)word != Json.Name(Phase.Cancelling))];
                }

                return Task.CompletedTask;
            }
        );
        options.AddDocumentTransformer(
            async (document, context, cancellation) =>
            {
                document.Info = new() { Title = "PnP Cluster", Version = "1" };
                document.Servers = [];
                document.AddComponent<IOpenApiSecurityScheme>(
                    Scheme,
                    new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" }
                );
                document.AddComponent<IOpenApiSchema>(
                    nameof(ProblemDocument),
                    await context.GetOrCreateSchemaAsync(typeof(ProblemDocument), null, cancellation)
                );
                var guarded = document.Paths.Where(path =>
                    path.Key.StartsWith(ApiRegistration.Prefix, StringComparison.Ordinal)
                );
                foreach (var operation in guarded.SelectMany(path => path.Value.Operations!.Values))
                {
                    operation.Security = [new() { [new(Scheme, document)] = [] }];
                    operation.Responses!["default"] = new OpenApiResponse
                    {
                        Description = "An error. After 429 and 503, wait for Retry-After.",
                        Content = new Dictionary<string, OpenApiMediaType>
                        {
                            [Problems.MediaType] = new()
                            {
                                Schema = new OpenApiSchemaReference(nameof(ProblemDocument), document),
                            },
                        },
                    };
                }
            }
        );
    }

    public static RouteHandlerBuilder TakesForm(
        this RouteHandlerBuilder route,
        OptionName required,
        IEnumerable<OptionName> optional
    ) =>
        route.Takes(
            "Each file may also be given as the hash of an upload, or as a value from a restoration's settings.",
            new OpenApiSchema
            {
                Type = JsonSchemaType.Object,
                Required = new HashSet<string> { required.Key },
                Properties = optional
                    .Prepend(required)
                    .ToDictionary(
                        option => option.Key,
                        IOpenApiSchema (option) =>
                            new OpenApiSchema
                            {
                                Type = JsonSchemaType.String,
                                Format = option.TakesFile ? "binary" : null,
                                Description = option.Help,
                            }
                    ),
            },
            "multipart/form-data"
        );

    public static RouteHandlerBuilder TakesBytes(
        this RouteHandlerBuilder route,
        string description,
        params string[] mediaTypes
    ) => route.Takes(description, new OpenApiSchema { Type = JsonSchemaType.String, Format = "binary" }, mediaTypes);

    /// <summary>Generated clients name their types after the schemas, so released names stay.</summary>
    private static string? SchemaName(JsonTypeInfo type) =>
        OpenApiOptions.CreateDefaultSchemaReferenceId(type) switch
        {
            nameof(Phase) => "JobStatus",
            nameof(JobKind) => "WorkKind",
            var name => name,
        };

    private static RouteHandlerBuilder Takes(
        this RouteHandlerBuilder route,
        string description,
        OpenApiSchema schema,
        params string[] mediaTypes
    ) =>
        route.AddOpenApiOperationTransformer(
            (operation, _, _) =>
            {
                operation.RequestBody = new OpenApiRequestBody
                {
                    Required = true,
                    Description = description,
                    Content = mediaTypes.ToDictionary(type => type, _ => new OpenApiMediaType { Schema = schema }),
                };
                return Task.CompletedTask;
            }
        );
}
