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
    }

    public static Task Write(HttpContext context, int status, string detail, int? retryAfterSeconds = null)
    {
        context.Response.StatusCode = status;
        context.Response.Headers.RetryAfter = retryAfterSeconds?.ToString();
        return context.Response.WriteAsJsonAsync(
            new ProblemDocument("about:blank", ReasonPhrases.GetReasonPhrase(status), status, detail),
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
        Failed(
            context.RequestServices.GetRequiredService<ILogger<ProblemDocument>>(),
            context.GetEndpoint()?.DisplayName,
            error
        );
        if (IsOurBug(error))
        {
            return Write(
                context,
                StatusCodes.Status500InternalServerError,
                "The server failed on this request. Its log has the details; tell its operator."
            );
        }

        return Write(
            context,
            StatusCodes.Status503ServiceUnavailable,
            "The cluster or its storage did not answer. Send the request again.",
            retryAfterSeconds: 2
        );
    }

    private static bool IsOurBug(Exception error) =>
        error
            is ArgumentException
                or NullReferenceException
                or IndexOutOfRangeException
                or FormatException
                or System.Text.Json.JsonException;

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
