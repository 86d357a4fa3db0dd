namespace Pnp.Client.Tests;

public sealed class QueryTests : ApiTest
{
    private static readonly (string Route, string Words)[] Refused =
    [
        ("restorations?limit=x", "limit: 'x' is not a whole number"),
        ("files?limit=99999999999", "'99999999999' is not a whole number of up to nine digits"),
        ("restorations?status=complete", "Did you mean 'completed'?"),
        ("sweeps?status=cancelling", "The choices are queued, running, completed, failed, cancelled."),
        ("sweeps?stauts=failed", "Did you mean 'status'?"),
        ("sweeps?after=zzz", "after: 'zzz' is not a place in this list"),
        ("files?after=12", "after: '12' is not a place in this list"),
        ("sweeps/0/cells?after=x", "after: 'x' is not a place in this list"),
        ("sweeps?all=maybe", "all: 'maybe' is neither true nor false"),
        ("sweeps?limit=1&limit=2", "'limit' is given more than once"),
        ("restorations/0/result?preveiw=true", "Did you mean 'preview'? The choices are format, preview."),
        ("usage?tenant=other", "'tenant'. This route takes none"),
    ];

    [Fact]
    public async Task Queries_filter_or_are_refused_and_a_jobs_settings_make_it_again()
    {
        await Server.Start("--slots", "0");
        var user = await Server.AddTenant("lab");

        await CheckQueries(user);
        await CheckFileNames(user);
        await CheckSettings(user);
    }

    private static async Task CheckQueries(ApiUser user)
    {
        foreach (var (route, words) in Refused)
        {
            (await user.Get($"/v1/{route}")).Expect(400, words);
        }

        var cancelled = (await user.Restore(Samples.Png(16, 16), Quick)).Expect(202).Id;
        var queued = (await user.Restore(Samples.Png(16, 16, 1), Quick)).Expect(202).Id;
        (await user.Post($"/v1/restorations/{cancelled}/cancel")).Expect(200);
        async Task<string[]> Ids(string route)
        {
            var page = (await user.Get($"/v1/{route}")).Expect(200).Json;
            return [.. page["items"]!.AsArray().Select(item => (string)item!["id"]!)];
        }

        Assert.Equal([cancelled], await Ids("restorations?status=cancelled&limit=1"));
        Assert.Equal([queued], await Ids("sweeps?all=yes&status=Queued"));
        Assert.Equal([queued, cancelled], await Ids("sweeps?all=true&limit=25&after=&status="));
    }

    private static async Task CheckFileNames(ApiUser user)
    {
        foreach (var sent in new[] { "5%22 disk 100%25.png", "5\\\" disk 100%25.png" })
        {
            var part = $"Content-Disposition: form-data; name=\"file\"; filename=\"{sent}\"\r\n\r\n{sent}";
            var form = new StringContent($"--b\r\n{part}\r\n--b--\r\n");
            form.Headers.ContentType = new("multipart/form-data") { Parameters = { new("boundary", "b") } };

            var file = (await user.Post("/v1/files", form)).Expect(201).Json;

            Assert.Equal("5\" disk 100%25.png", (string?)file["name"]);
        }
    }

    private async Task CheckSettings(ApiUser user)
    {
        var photo = Samples.Png(16, 16);
        var file = await user.Upload(photo);
        var kernel = await user.Upload("0 1 0\n1 3 1\n0 1 1"u8.ToArray());
        string[][] forms =
        [
            [$"kernel={kernel}", $"mask={file}", $"truth={file}", "strength=2", "response=gamma:2.2", "noise=3%"],
            ["scale=2", "model=wavelet", "method=pgd", "boundary=circular"],
            ["kernel=line:5,30", "clipping=none"],
        ];
        var other = await Server.AddTenant("other");
        foreach (var fields in forms)
        {
            var id = (await user.Restore(photo, fields)).Expect(202).Id;
            var settings = (await user.Get($"/v1/restorations/{id}/settings")).Expect(200).Json.AsArray();
            var again = settings.ToDictionary(field => (string)field!["key"]!, field => (string)field!["value"]!);

            var twin = (await user.Post("/v1/restorations", new FormUrlEncodedContent(again))).Expect(202).Id;

            Assert.Equal(
                (await user.Get($"/v1/sweeps/{id}/definition")).Text,
                (await user.Get($"/v1/sweeps/{twin}/definition")).Text
            );
            (await other.Post("/v1/restorations", new FormUrlEncodedContent(again))).Expect(404, "You have no job");
        }
    }
}
