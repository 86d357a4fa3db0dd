using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;

namespace Pnp.Client.Tests;

public sealed class SearchTests : ApiTest
{
    private const string Rest = """
        kernels: box:3
        noise: 5
        search: { budget: 48 }
        methods:
          - { method: dpir, lambda: { from: 1, to: 20, log: true }, denoiser-noise: { from: 1%, to: 6% } }
          - dpir
        """;

    public SearchTests() => WritePhotos(4, 32);

    [Fact]
    public async Task A_search_chooses_the_same_through_kills_on_more_slots_and_on_a_restored_server()
    {
        Files.Write("s.yaml", $"images: photos\n{Rest}");
        string[] Command(string output, int slots) =>
            ["sweep", "s.yaml", "-o", output, "--threads", "1", "--slots", $"{slots}"];
        var undisturbed = Run(Command("undisturbed", slots: 1));
        foreach (var round in new[] { 1, 3 })
        {
            using var killed = Start(Command("killed", slots: 2));
            await killed.Until($"round {round} has begun", () => RoundsIn(Files["killed/.pnp"]) >= round);
        }

        var resumed = (await Run(Command("killed", slots: 3))).Expect(0);
        (await undisturbed).Expect(0);

        Assert.Contains("1 image(s) that the search did not see", resumed.Errors);
        Assert.Equal(Csv.Results(Files["undisturbed/results.csv"]), Csv.Results(Files["killed/results.csv"]));
        var best = File.ReadAllText(Files["undisturbed/best.json"]);
        Assert.Equal(best, File.ReadAllText(Files["killed/best.json"]));
        await ServerAgreesAndErasesAll(best);
    }

    private static int RoundsIn(string storage)
    {
        var blobs = Path.Combine(storage, "blobs");
        var files = Directory.Exists(blobs) ? Directory.GetDirectories(blobs, "searches") : [];
        return files.Sum(folder => Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Length);
    }

    /// <summary>A tenant's search is backed up as it runs, and the restored store finishes it.</summary>
    private async Task ServerAgreesAndErasesAll(string best)
    {
        await Server.Start();
        var user = await Server.AddTenant("lab");
        var poor = await Server.AddTenant("poor", "--queued-jobs", "20");
        async Task<string> SweepOf(ApiUser owner)
        {
            List<string> hashes = [];
            foreach (var path in Directory.GetFiles(Files["photos"]).Order(StringComparer.Ordinal))
            {
                var content = new ByteArrayContent(File.ReadAllBytes(path));
                var route = $"/v1/files?transient=true&name={Path.GetFileName(path)}";
                hashes.Add((string)(await owner.Post(route, content)).Expect(201).Json["hash"]!);
            }

            return $"images: [{string.Join(", ", hashes)}]\n{Rest}";
        }

        var id = (await user.Sweep(await SweepOf(user))).Expect(202).Id;
        await user.Until($"/v1/sweeps/{id}", sweep => (int)sweep["completed"]! > 0);
        (await Run("storage", "backup", "--storage", Server.Folder, "-o", "backup.tar")).Expect(0);
        Assert.InRange((int)(await poor.Sweep(await SweepOf(poor))).Status, 400, 499);
        using var restored = new ApiServer();
        (await Run("storage", "restore", "backup.tar", "--storage", restored.Folder)).Expect(0);
        await restored.Start("--slots", "2");
        var again = restored.User(user.Key);
        var ended = await again.Finish(id);

        ZipFile.ExtractToDirectory(
            new MemoryStream((await again.Get($"/v1/sweeps/{id}/result")).Body),
            Files["served"]
        );
        Assert.Equal(best, File.ReadAllText(Files["served/best.json"]));
        var cells = (await again.Get($"/v1/sweeps/{id}/cells")).Json["items"]!.AsArray();
        Assert.Equal(
            Csv.Read(Files["served/results.csv"]).Select(row => row["parameters"]),
            cells.Select(cell => (string?)cell!["parameters"])
        );
        Assert.InRange(await again.Used("deviceSeconds"), 0.999 * (double)ended["seconds"]!, double.MaxValue);

        await user.Finish(id);
        var resolved = JsonNode.Parse(File.ReadAllText(Files["served/run.json"]))!["sweep"]!;
        Task<Reply> Submit() =>
            user.Post("/v1/sweeps", new StringContent($"{resolved}", Encoding.UTF8, "application/vnd.pnp.sweep+json"));
        Assert.Equal(id, (await Submit()).Expect(202).Id);
        resolved["variants"]![0]!["ranges"]![1]!["to"] = 30;
        Assert.Contains("upper end of its range", (await Submit()).Text);

        await user.Send(HttpMethod.Delete, $"/v1/sweeps/{id}");
        await Eventually.True("all is erased", () =>
            DataBlobs().All(name => name.Contains("poor", StringComparison.Ordinal))
        );
    }
}
