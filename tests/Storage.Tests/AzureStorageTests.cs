namespace Pnp.Storage.Tests;

public sealed class AzureStorageTests : SharedStorageContract
{
    private Azurite? azurite;

    [Fact]
    public void An_account_URL_means_the_managed_identity_and_a_path_means_no_account()
    {
        // Parsing makes no credential and no request.
        var account = AzureAccount.TryParse("https://lab.blob.core.windows.net")!;

        Assert.Equal(
            (true, "https://lab.table.core.windows.net/"),
            (account.UsesIdentity, account.TableEndpoint.ToString())
        );
        Assert.Null(AzureAccount.TryParse("data/run=1"));
        Assert.Contains(
            "inside quotes",
            Assert.Throws<InputException>(() => AzureAccount.TryParse("DefaultEndpointsProtocol=https")).Message
        );
    }

    [Fact]
    public async Task Storage_that_is_not_there_is_named_without_its_key()
    {
        var connection = Keep(new Azurite()).Connection;

        var error = await Assert.ThrowsAsync<InputException>(() =>
            AzureStorage.Open(AzureAccount.TryParse(connection)!, patient: false, CancellationToken.None)
        );

        Assert.StartsWith("Azure Storage at http://127.0.0.1:", error.Message);
        Assert.DoesNotContain("Eby8", error.Message);
    }

    [Fact]
    public async Task An_account_of_a_newer_version_is_refused()
    {
        await Open();
        var container = AzureAccount.TryParse(azurite!.Connection)!.Blobs().GetBlobContainerClient("pnp-data");
        await container.SetMetadataAsync(
            new Dictionary<string, string> { ["format"] = "99" },
            cancellationToken: TestContext.Current.CancellationToken
        );

        Assert.Contains("Upgrade pnp", (await Assert.ThrowsAsync<InputException>(Open)).Message);
    }

    private protected override async Task<IStorage> Open()
    {
        if (azurite is null)
        {
            azurite = Keep(new Azurite());
            await azurite.Start();
        }

        return await AzureStorage.Open(
            AzureAccount.TryParse(azurite.Connection)!,
            patient: true,
            CancellationToken.None
        );
    }
}
