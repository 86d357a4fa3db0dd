using System.IO.Compression;
using Microsoft.Data.Sqlite;

namespace Pnp.Client.Tests;

/// <summary>Each <c>state-N.zip</c> is a silo's storage as <c>scripts/store-state</c> left it in format N. None is ever made again.</summary>
public sealed class StoredStateTests : ApiTest
{
    public static TheoryData<int> Versions => [.. Enumerable.Range(1, StoredFormat.State.Version)];

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Stored_state_opens_whole_and_its_work_finishes(int version)
    {
        Unpack(version);
        string Noted(string name) => File.ReadAllText(Path.Combine(Server.Folder, "noted", name)).Trim();
        await Server.Start();
        var user = Server.User(Noted("key"));

        Assert.Matches(@"lab +2 ", await Server.Tenant("list"));
        ZipFile.ExtractToDirectory(
            Files.Write("sweep.zip", (await user.Get($"/v1/sweeps/{Noted("sweep")}/result")).Expect(200).Body),
            Files["sweep"]
        );
        var before = Csv.Read(Path.Combine(Server.Folder, "noted", "results.csv"));
        var after = Csv.Read(Files["sweep/results.csv"]);
        Assert.Equal(4, after.Count);
        Assert.All(before, (row, index) => Assert.All(row, cell => Assert.Equal(cell.Value, after[index][cell.Key])));

        await user.Finish(Noted("solve"));
        var outcome = (await user.Get($"/v1/sweeps/{Noted("solve")}/cells")).Json["items"]![0]!["outcome"]!;
        Assert.InRange((int)outcome["resumedAt"]!, 1, (int)outcome["report"]!["iterations"]! - 1);
        var result = ImageFile
            .Read((await user.Get($"/v1/restorations/{Noted("solve")}/result?format=npy")).Expect(200).Body)
            .Raster;
        Assert.InRange(
            Samples.LargestDifference(
                InputFile.ReadImage(Path.Combine(Server.Folder, "noted", "undisturbed.npy")),
                result
            ),
            0,
            2e-3
        );
    }

    [Theory]
    [InlineData("serve")]
    [InlineData("tenant add other")]
    public async Task State_from_a_newer_version_is_refused_and_left_untouched(string command)
    {
        Unpack(1);
        using (
            var database = new SqliteConnection($"Data Source={Path.Combine(Server.Folder, "state.db")};Pooling=False")
        )
        {
            database.Open();
            using var raise = new SqliteCommand($"PRAGMA user_version = {StoredFormat.State.Version + 1}", database);
            raise.ExecuteNonQuery();
        }

        List<string> Contents() =>
            [
                .. Directory
                    .GetFiles(Server.Folder, "*", SearchOption.AllDirectories)
                    .Order()
                    .Select(path => path + ContentHash.Of(File.ReadAllBytes(path))),
            ];
        var before = Contents();

        Assert.Contains(
            "Upgrade pnp",
            (await Run([.. command.Split(' '), "--storage", Server.Folder])).Expect(2).Errors
        );
        Assert.Equal(before, Contents());
    }

    private void Unpack(int version) =>
        ZipFile.ExtractToDirectory(
            Repository.File($"tests/Client.Tests/Compatibility/state-{version}.zip"),
            Server.Folder
        );
}
