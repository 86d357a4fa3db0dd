using System.Formats.Tar;
using System.IO.Compression;
using Pnp.Silo;
using Pnp.Storage;

namespace Pnp.Client.Tests;

/// <summary>Backups of what the first release stored, and files that are no backups.</summary>
public sealed class ArchiveTests : CommandTest
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task An_old_store_is_neither_upgraded_by_a_backup_nor_by_its_restore()
    {
        using var old = await BackUpOldStore();
        using var restored = new FolderContents(Files["new"]);

        await StoreRestorer.Restore(Files["old.tar"], restored, Cancellation);

        Assert.Equal(1, await old.Version());
        Assert.Equal(1, await restored.Version());
        Assert.Empty((await StoreBackup.Check(restored, Cancellation)).Problems);
        Assert.Equal(await Names(old), await Names(restored));
        Assert.Contains("not empty", (await Refusal(Files["old.tar"], old)).Message);
    }

    [Theory]
    [InlineData("/results/", "is missing or fails its checksum")]
    [InlineData("/inputs/", "is missing or fails its checksum")]
    [InlineData("/work/", "cannot be read")]
    public async Task A_check_names_the_damaged_blob(string folder, string words)
    {
        using var old = await BackUpOldStore();
        var victim = await old
            .Blobs.List("")
            .FirstAsync(name => name.Contains(folder, StringComparison.Ordinal), Cancellation);
        await old.Blobs.Write(victim, "damaged"u8.ToArray());

        var problem = Assert.Single((await StoreBackup.Check(old, Cancellation)).Problems);

        Assert.StartsWith($"{victim} {words}", problem);
    }

    [Fact]
    public async Task A_cut_or_changed_backup_is_refused_before_anything_is_written()
    {
        (await BackUpOldStore()).Dispose();
        var whole = File.ReadAllBytes(Files["old.tar"]);
        byte[] changed = [.. whole];
        changed[whole.AsSpan().IndexOf("\"payer\""u8) + 1] = (byte)'P';
        using var target = new FolderContents(Files["new"]);

        foreach (var content in new[] { whole[..(whole.Length / 2)], whole[..^4096], changed, [], Samples.Png(40, 40) })
        {
            Assert.Contains("cannot be restored", (await Refusal(Files.Write("bad.tar", content), target)).Message);
        }

        Assert.False(Path.Exists(Files["new"]));
    }

    [Theory]
    [InlineData("blobs/../outside")]
    [InlineData("blobs//rooted")]
    [InlineData("blobs/a\\..\\b")]
    [InlineData("state/sweep/../../outside")]
    [InlineData("state.db")]
    public async Task A_name_that_pnp_never_stores_is_refused(string name)
    {
        using var target = new FolderContents(Files["new"]);

        Assert.Contains("nothing that pnp stores", (await Refusal(Sealed(version: 1, name), target)).Message);

        Assert.Equal([Files["made.tar"]], Directory.GetFileSystemEntries(Files.Root));
    }

    [Fact]
    public async Task Links_and_newer_versions_are_refused()
    {
        using var target = new FolderContents(Files["new"]);
        using (var tar = new TarWriter(File.Create(Files["link.tar"])))
        {
            tar.WriteEntry(new PaxTarEntry(TarEntryType.SymbolicLink, "blobs/inputs") { LinkName = "../.." });
        }

        Assert.Contains("nothing that pnp stores", (await Refusal(Files["link.tar"], target)).Message);
        Assert.Contains("Upgrade pnp", (await Refusal(Sealed(version: 2, "blobs/a"), target)).Message);
    }

    [Fact]
    public async Task An_interrupted_restore_is_not_served_and_can_be_repeated()
    {
        var archive = Sealed(version: 1, "blobs/a/b");
        var obstacle = Files.Write("new/blobs/a", "in the way");
        using (var first = new FolderContents(Files["new"]))
        {
            await Assert.ThrowsAnyAsync<IOException>(() => StoreRestorer.Restore(archive, first, Cancellation));
        }

        Assert.Contains(
            "did not finish",
            (await Run("serve", "--storage", "new", "--slots", "0", "--urls", "http://127.0.0.1:0")).Expect(2).Errors
        );
        File.Delete(obstacle);
        using var second = new FolderContents(Files["new"]);
        await StoreRestorer.Restore(archive, second, Cancellation);
        Assert.Equal(["a/b"], await Names(second));
    }

    private static Task<InputException> Refusal(string archive, IStoreContents target) =>
        Assert.ThrowsAsync<InputException>(() => StoreRestorer.Restore(archive, target, Cancellation));

    private static async Task<List<string>> Names(FolderContents store) =>
        await store.StateKeys().Select(key => key.ToString()).Concat(store.Blobs.List("")).Order().ToListAsync();

    private string Sealed(int version, string name)
    {
        using var writer = new ArchiveWriter(Files["made.tar"]);
        writer.Add(Archive.Header, Json.Bytes(new ArchiveHeader(version, 1, DateTimeOffset.UtcNow, "test")));
        writer.Add(name, [1]);
        writer.Finish();
        return Files["made.tar"];
    }

    private async Task<FolderContents> BackUpOldStore()
    {
        ZipFile.ExtractToDirectory(Repository.File("tests/Client.Tests/Compatibility/state-1.zip"), Files["old"]);
        var stores = Directory.GetDirectories(Files["old"], "tenants", SearchOption.AllDirectories);
        var old = new FolderContents(Path.GetFullPath(Path.Combine(Assert.Single(stores), "..", "..")));
        Assert.Empty((await StoreBackup.Write(old, Files["old.tar"], Cancellation)).Problems);
        return old;
    }
}
