using System.Diagnostics;
using System.Net;
using System.Text.Json;
using Pnp.Silo;

namespace Pnp.Client;

/// <summary>
/// Calls the HTTP API. It waits out rate limits, full queues and restarts, since every call that it makes is safe to
/// repeat.
/// </summary>
internal sealed class ApiClient : IDisposable
{
    public const string KeyVariable = "PNP_API_KEY";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private readonly HttpClient http;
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
        while (true)
        {
            var pause = TimeSpan.FromSeconds(1);
            try
            {
                // With Expect, a refusal arrives before a large body is sent.
                using var request = new HttpRequestMessage(method, route)
                {
                    Content = content?.Invoke(),
                    Headers = { ExpectContinue = content is not null },
                };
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
                if (response.StatusCode == HttpStatusCode.TooManyRequests)
                {
                    failing.Restart();
                }
                else if ((int)response.StatusCode is not (502 or 503 or 504) || failing.Elapsed > Patience)
                {
                    throw new InputException(detail, new ApiException(response.StatusCode));
                }

                pause = response.Headers.RetryAfter?.Delta ?? pause;
                SayOnce(detail);
            }
            catch (Exception error)
                when (error is HttpRequestException or TaskCanceledException && !cancellation.IsCancellationRequested)
            {
                if (!hasAnswered || failing.Elapsed > Patience)
                {
                    throw new InputException(
                        $"{http.BaseAddress} does not answer ({error.GetBaseException().Message.TrimEnd('.')}). "
                            + "Check the address, and that the server runs.",
                        error
                    );
                }
            }

            await Task.Delay(pause, cancellation);
        }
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

    private void SayOnce(string reason)
    {
        if (Interlocked.Exchange(ref lastWait, reason) is null)
        {
            Messages.Note($"Waiting, as the server says: {reason}");
        }
    }
}

internal sealed class ApiException(HttpStatusCode status) : Exception($"HTTP {(int)status}")
{
    public HttpStatusCode Status { get; } = status;
}
