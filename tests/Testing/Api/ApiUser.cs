using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json.Nodes;

namespace Pnp.Testing;

/// <summary>An answer as it came over the wire, so that tests check the names that clients see.</summary>
internal sealed record Reply(
    HttpStatusCode Status,
    byte[] Body,
    HttpResponseHeaders Headers,
    HttpContentHeaders Content
)
{
    public string Text => Encoding.UTF8.GetString(Body);

    public JsonNode Json => JsonNode.Parse(Body)!;

    public string Id => (string)Json["id"]!;

    public Reply Expect(int status, string words = "")
    {
        Assert.True((int)Status == status, $"The status was {(int)Status}, not {status}: {Text}");
        Assert.Contains(words, status >= 400 ? (string)Json["detail"]! : Text);
        return this;
    }
}

/// <summary>A client of the HTTP API that shares no code with the product's.</summary>
internal sealed class ApiUser(string url, string? key) : IDisposable
{
    private readonly HttpClient http = new(
        new SocketsHttpHandler { UseProxy = false, Expect100ContinueTimeout = Eventually.Limit }
    )
    {
        BaseAddress = new(url),
        Timeout = Eventually.Limit,
        DefaultRequestHeaders = { Authorization = key is null ? null : new("Bearer", key) },
    };

    public string? Key => key;

    /// <param name="fields">Such as <c>noise=5</c>.</param>
    public static MultipartFormDataContent Form(byte[] image, params string[] fields)
    {
        var form = new MultipartFormDataContent { { new ByteArrayContent(image), "image", "photo.png" } };
        Array.ForEach(fields, field => form.Add(new StringContent(field.Split('=', 2)[1]), field.Split('=')[0]));
        return form;
    }

    public async Task<Reply> Send(
        HttpMethod method,
        string route,
        HttpContent? content = null,
        string? idempotencyKey = null
    )
    {
        using var request = new HttpRequestMessage(method, route)
        {
            Content = content,
            Headers = { ExpectContinue = content is not null },
        };
        if (idempotencyKey is not null)
        {
            request.Headers.Add("Idempotency-Key", idempotencyKey);
        }

        using var response = await http.SendAsync(request);
        return new(
            response.StatusCode,
            await response.Content.ReadAsByteArrayAsync(),
            response.Headers,
            response.Content.Headers
        );
    }

    public Task<Reply> Get(string route) => Send(HttpMethod.Get, route);

    public Task<Reply> Post(string route, HttpContent? content = null, string? idempotencyKey = null) =>
        Send(HttpMethod.Post, route, content, idempotencyKey);

    public Task<Reply> Restore(byte[] image, params string[] fields) => Post("/v1/restorations", Form(image, fields));

    public Task<Reply> Sweep(string yaml) => Post("/v1/sweeps", new StringContent(yaml));

    /// <returns>Its id.</returns>
    public async Task<string> SweepOfThousand(byte[] image, int iterations)
    {
        var noises = string.Join(", ", Enumerable.Range(500, 1000).Select(hundredths => hundredths / 100.0));
        return (
            await Sweep(
                $"{{images: {await Upload(image)}, kernels: 'box:3', noise: [{noises}], methods: {{stop: none, max-iterations: {iterations}}}}}"
            )
        )
            .Expect(202)
            .Id;
    }

    /// <summary>The name of a finished restoration in the silo's log.</summary>
    public async Task<string> ReconstructionKey(string id) =>
        ((string)(await Get($"/v1/sweeps/{id}/cells")).Json["items"]![0]!["outcome"]!["output"]!["folder"]!).Split('/')[
            ^2
        ];

    /// <returns>Its hash.</returns>
    public async Task<string> Upload(byte[] file) =>
        (string)(await Post("/v1/files", new ByteArrayContent(file))).Expect(201).Json["hash"]!;

    public async Task<double> Used(string what) => (double)(await Get("/v1/usage")).Expect(200).Json[what]!;

    public async Task<JsonNode> Until(string route, Func<JsonNode, bool> holds)
    {
        JsonNode? seen = null;
        await Eventually.True($"{route} is as awaited", async () =>
            await Get(route) is { Status: HttpStatusCode.OK } reply && holds(seen = reply.Json)
        );
        return seen!;
    }

    /// <summary>Waits for a restoration or sweep, which must complete.</summary>
    public async Task<JsonNode> Finish(string id)
    {
        var ended = await Until($"/v1/sweeps/{id}", work => (string?)work["status"] is not ("queued" or "running"));
        Assert.Equal("completed", (string?)ended["status"]);
        return ended;
    }

    public void Dispose() => http.Dispose();
}
