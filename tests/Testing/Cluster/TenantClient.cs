using System.IO.Compression;
using System.Net;
using System.Text.Json.Nodes;

namespace Pnp.Testing;

/// <summary>A tenant who repeats a request, on any silo, until one answers it.</summary>
/// <param name="anyUrl">The address of a silo that has not been seen to end, or null if there is none.</param>
internal sealed class TenantClient(string key, Func<string?> anyUrl)
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.5);

    private int repeats;

    /// <summary>How many requests got no answer, or were told to come again.</summary>
    public int Repeats => repeats;

    /// <summary>Even numbers give a restoration, and odd ones a sweep. No two share a solve.</summary>
    /// <returns>The job's id.</returns>
    public async Task<string> Submit(int number)
    {
        var image = Samples.Png(24, 24, number);
        var noise = UserText.Text(5 + (number / 1000.0));
        var idempotencyKey = $"job-{number}";
        if (number % 2 == 0)
        {
            string[] fields = ["kernel=box:3", $"noise={noise}", "max-iterations=8"];
            var restoration = await Send(user =>
                user.Post("/v1/restorations", ApiUser.Form(image, fields), idempotencyKey)
            );
            return restoration.Expect(202).Id;
        }

        var upload = await Send(user => user.Post("/v1/files", new ByteArrayContent(image)));
        var yaml = $$"""
            images: {{upload.Expect(201).Json["hash"]}}
            kernels: box:3
            noise: {{noise}}
            save-images: true
            methods: { method: pgd, max-iterations: [1, 2, 3] }
            """;
        var sweep = await Send(user => user.Post("/v1/sweeps", new StringContent(yaml), idempotencyKey));
        return sweep.Expect(202).Id;
    }

    /// <summary>Waits for the job, which must complete.</summary>
    /// <returns>Its rows and the hashes of its images.</returns>
    public async Task<List<string>> Fetch(string id)
    {
        JsonNode job = new JsonObject();
        await Eventually.True($"job {id} ends", async () =>
        {
            await Task.Delay(Pause);
            job = await Get($"/v1/sweeps/{id}");
            return (string?)job["status"] is not ("queued" or "running");
        });
        Assert.Equal("completed", (string?)job["status"]);
        if ((string?)job["kind"] == "restoration")
        {
            var image = await Send(user => user.Get($"/v1/restorations/{id}/result?format=npy"));
            return [ContentHash.Of(image.Expect(200).Body)];
        }

        var archive = await Send(user => user.Get($"/v1/sweeps/{id}/result"));
        using var folder = new Scratch();
        ZipFile.ExtractToDirectory(new MemoryStream(archive.Expect(200).Body), folder.Root);
        return SweepFolders.Contents(folder.Root);
    }

    public async Task<JsonNode> Get(string route) => (await Send(user => user.Get(route))).Expect(200).Json;

    private async Task<Reply> Send(Func<ApiUser, Task<Reply>> request)
    {
        Reply? reply = null;
        await Eventually.True("a silo answers a tenant", async () =>
        {
            reply = await TrySend(request);
            if (reply is { Status: < HttpStatusCode.InternalServerError and not HttpStatusCode.TooManyRequests })
            {
                return true;
            }

            Interlocked.Increment(ref repeats);
            await Task.Delay(Pause);
            return false;
        });
        return reply!;
    }

    private async Task<Reply?> TrySend(Func<ApiUser, Task<Reply>> request)
    {
        if (anyUrl() is not { } url)
        {
            return null;
        }

        using var user = new ApiUser(url, key);
        try
        {
            return await request(user).WaitAsync(Timeout);
        }
        catch (Exception error)
            when (error is HttpRequestException or IOException or TimeoutException or System.Net.Sockets.SocketException
            )
        {
            return null;
        }
    }
}
