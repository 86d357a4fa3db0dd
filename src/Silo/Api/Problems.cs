using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>An error as RFC 9457 has it.</summary>
internal sealed record ProblemDocument(string Type, string Title, int Status, string Detail);

/// <summary>Turns whatever ends a request badly into a problem document.</summary>
internal static partial class Problems
{
    public const string MediaType = "application/problem+json";

    public static async Task Catch(HttpContext context, RequestDelegate next)
    {
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.CacheControl = "no-store";
        try
        {
            if (StorageFaultFor(context) is { } fault)
            {
                await Write(context, fault);
                return;
            }

            await next(context);
            if (context.Response is { HasStarted: false, StatusCode: 404 or 405 or 415 })
            {
                await Write(
                    context,
                    context.Response.StatusCode,
                    "No route takes this path, method and content type. See /openapi/v1.json."
                );
            }
        }
        catch (Exception error)
        {
            if (context.Response.HasStarted || context.RequestAborted.IsCancellationRequested)
            {
                context.Abort();
                return;
            }

            await Answer(context, error);
        }
        finally
        {
            IdsOf(context).Tag(Activity.Current);
        }
    }

    public static Task Write(HttpContext context, int status, string detail, int? retryAfterSeconds = null)
    {
        context.Response.StatusCode = status;
        context.Response.Headers.RetryAfter = retryAfterSeconds?.ToString();
        return context.Response.WriteAsJsonAsync(
            new ProblemDocument("about:blank", ReasonPhrases.GetReasonPhrase(status), status, Secrets.Redact(detail)),
            Json.Options,
            MediaType
        );
    }

    private static Task Answer(HttpContext context, Exception error)
    {
        switch (error)
        {
            case RefusedException { Refusal: var refusal }:
                return Write(context, StatusOf(refusal.Kind), refusal.Message, refusal.RetryAfterSeconds);
            case InputException:
                return Write(context, StatusCodes.Status422UnprocessableEntity, error.Message);
            case BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge }:
                return Write(
                    context,
                    StatusCodes.Status413PayloadTooLarge,
                    $"{error.Message} Send a smaller file, or ask for more stored bytes."
                );
            case BadHttpRequestException bad:
                return Write(context, bad.StatusCode, $"{bad.Message} See /openapi/v1.json.");
        }

        // The message may name the server's paths and addresses, so it goes to the log alone.
        var logger = context.RequestServices.GetRequiredService<ILogger<ProblemDocument>>();
        using (logger.BeginScope(IdsOf(context)))
        {
            Failed(logger, context.GetEndpoint()?.DisplayName, error);
        }

        return Write(context, Diagnosis.Of(error));
    }

    /// <summary>Only a passing fault gets 503, which clients retry.</summary>
    private static Task Write(HttpContext context, Diagnosis fault) =>
        fault.Kind switch
        {
            FaultKind.Passing => Write(
                context,
                StatusCodes.Status503ServiceUnavailable,
                "The cluster or its storage did not answer. Send the request again.",
                retryAfterSeconds: 2
            ),
            FaultKind.DiskFull => Write(
                context,
                StatusCodes.Status507InsufficientStorage,
                "The server's disk is full. Delete jobs or files that you no longer need, or tell its operator."
            ),
            FaultKind.StorageUnusable => Write(
                context,
                StatusCodes.Status500InternalServerError,
                "The server cannot use its storage. Its log has the details; tell its operator."
            ),
            _ => Write(
                context,
                StatusCodes.Status500InternalServerError,
                "The server failed on this request. Its log has the details; tell its operator."
            ),
        };

    /// <summary>Without its folder the server knows no key, and must not blame the caller's.</summary>
    private static Diagnosis? StorageFaultFor(HttpContext context)
    {
        if (!context.Request.Path.StartsWithSegments(ApiRegistration.Prefix))
        {
            return null;
        }

        var storage = context.RequestServices.GetRequiredService<IStorageHealth>();
        // Asked for every request, since that also frees the reserve of a disk that has just filled.
        var fault = storage.Check();
        return fault is not null && storage.IsGone ? fault : null;
    }

    private static JobIds IdsOf(HttpContext context) =>
        new(context.RequestServices.GetRequiredService<Caller>().TenantId, context.Request.RouteValues["id"] as string);

    private static int StatusOf(RefusalKind kind) =>
        kind switch
        {
            RefusalKind.NotFound => StatusCodes.Status404NotFound,
            RefusalKind.NotReady => StatusCodes.Status409Conflict,
            RefusalKind.TooLarge => StatusCodes.Status413PayloadTooLarge,
            RefusalKind.Busy => StatusCodes.Status429TooManyRequests,
            _ => StatusCodes.Status422UnprocessableEntity,
        };

    [LoggerMessage(LogLevel.Warning, "A request to {Route} failed")]
    private static partial void Failed(ILogger logger, string? route, Exception error);
}
