using System.Diagnostics;
using System.Net;
using System.Text.Json;
using Pnp.Grains;
using Pnp.Silo;

namespace Pnp.Client;

/// <summary>
/// Calls the HTTP API. It waits out rate limits, full queues and restarts, since every call that it makes is safe to
/// repeat.
/// </summary>
internal sealed class ApiClient : IDisposable
{
    public const string KeyVariable = "PNP_API_KEY";

    private readonly HttpClient http;
    private readonly WaitNotice outage = new(Messages.Warning);
    private bool hasAnswered;
    private string? lastWait;

    public ApiClient(Uri server)
    {
        var key = Environment.GetEnvironmentVariable(KeyVariable)?.Trim();
        if (string.IsNullOrEmpty(key) || !key.All(letter => char.IsAscii(letter) && !char.IsControl(letter)))
        {
            throw new InputException($"{KeyVariable} holds no key. Set it to the one that 'pnp tenant add' printed.");
        }

        if (server is { Scheme: "http", IsLoopback: false })
        {
            Messages.Warning(
                "The key and your images travel unencrypted. Use the server's https address if it has one."
            );
        }

        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseProxy = !server.IsLoopback,
            ConnectTimeout = TimeSpan.FromSeconds(15),
        };
        http = new(handler)
        {
            BaseAddress = server,
            Timeout = TimeSpan.FromMinutes(30),
            DefaultRequestHeaders = { Authorization = new("Bearer", key) },
        };
    }

    public static Uri ParseUrl(string text)
    {
        if (
            !Uri.TryCreate(text.Trim().TrimEnd('/') + "/", UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", Query: "", UserInfo: "" }
        )
        {
            throw new InputException("This is not a server's address. Write it like http://127.0.0.1:8080.");
        }

        return url;
    }

    public async Task<T> Get<T>(string route, CancellationToken cancellation) =>
        Parse<T>(await Send(HttpMethod.Get, route, null, cancellation));

    public async Task<T> Post<T>(string route, Func<HttpContent>? content, CancellationToken cancellation) =>
        Parse<T>(await Send(HttpMethod.Post, route, content, cancellation));

    /// <exception cref="InputException">
    /// The server refused, and an <see cref="ApiException"/> inside has the status.
    /// </exception>
    public async Task<byte[]> Send(
        HttpMethod method,
        string route,
        Func<HttpContent>? content,
        CancellationToken cancellation
    )
    {
        var failing = Stopwatch.StartNew();
        bool Passes(Exception error)
        {
            if (error is InputException { InnerException: ApiException { Status: HttpStatusCode.TooManyRequests } })
            {
                failing.Restart();
                return true;
            }

            var isOutage = error.InnerException is ApiException refusal ? refusal.IsOutage : hasAnswered;
            return error is InputException && isOutage && failing.Elapsed < Retries.Patience;
        }

        return await Retries.Run(
            () => SendOnce(method, route, content, cancellation),
            Passes,
            SayWhy,
            error => (error.InnerException as ApiException)?.RetryAfter,
            cancellation
        );
    }

    public void Dispose() => http.Dispose();

    private static string? Detail(byte[] body)
    {
        try
        {
            return Json.Parse<ProblemDocument>(body).Detail;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private async Task<byte[]> SendOnce(
        HttpMethod method,
        string route,
        Func<HttpContent>? content,
        CancellationToken cancellation
    )
    {
        // With Expect, a refusal arrives before a large body is sent.
        using var request = new HttpRequestMessage(method, route)
        {
            Content = content?.Invoke(),
            Headers = { ExpectContinue = content is not null },
        };
        try
        {
            using var response = await http.SendAsync(request, cancellation);
            var body = await response.Content.ReadAsByteArrayAsync(cancellation);
            hasAnswered = true;
            if (response.IsSuccessStatusCode)
            {
                return body;
            }

            var detail = Detail(body)
                ?? $"{http.BaseAddress} answered {(int)response.StatusCode} {response.ReasonPhrase}. "
                    + "Check that it is a pnp server.";
            throw new InputException(detail, new ApiException(response.StatusCode, response.Headers.RetryAfter?.Delta));
        }
        catch (Exception error)
            when (error is HttpRequestException or TaskCanceledException && !cancellation.IsCancellationRequested)
        {
            throw new InputException(
                $"{http.BaseAddress} does not answer ({error.GetBaseException().Message.TrimEnd('.')}). "
                    + "Check the address, and that the server runs.",
                error
            );
        }
    }

    private T Parse<T>(byte[] body)
    {
        try
        {
            return Json.Parse<T>(body);
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"{http.BaseAddress} does not answer as a pnp server does. Check the address.",
                error
            );
        }
    }

    private void SayWhy(Exception error)
    {
        if (error.InnerException is not ApiException)
        {
            outage.Give($"{http.BaseAddress} does not answer");
        }
        else if (Interlocked.Exchange(ref lastWait, error.Message) is null)
        {
            Messages.Note($"Waiting, as the server says: {error.Message}");
        }
    }
}

internal sealed class ApiException(HttpStatusCode status, TimeSpan? retryAfter) : Exception($"HTTP {(int)status}")
{
    public HttpStatusCode Status { get; } = status;

    public TimeSpan? RetryAfter { get; } = retryAfter;

    /// <summary>The server answers so to a passing fault, and a proxy does while the server restarts.</summary>
    public bool IsOutage =>
        Status is HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout;
}
