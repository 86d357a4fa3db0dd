namespace Pnp.Storage.Tests;

public sealed class PostgresWithS3Tests(PostgresServers servers)
    : PostgresContract(servers),
        IClassFixture<PostgresServers>
{
    private readonly string prefix = Guid.NewGuid().ToString("N");

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        Variables = (await Servers.S3()).Variables;
    }

    [Fact]
    public async Task A_list_goes_on_past_a_page()
    {
        var blobs = (await Open()).Blobs;
        var names = Enumerable.Range(0, 1001).Select(number => $"inputs/{number}").Order().ToList();

        await Parallel.ForEachAsync(names, async (name, _) => await blobs.Write(name, Array.Empty<byte>()));

        Assert.Equal(names, await Names(blobs, "inputs/"));
    }

    [Fact]
    public async Task A_wrong_bucket_is_not_made_and_not_remembered()
    {
        Assert.Contains("404 NoSuchBucket", await Refusal("s3://typo/pnp"));
        Assert.True((await Open(Place("own"))).IsNew);
    }

    [Theory]
    [InlineData("AWS_SECRET_ACCESS_KEY", "wrong-secret", "403 SignatureDoesNotMatch")]
    [InlineData("AWS_SECRET_ACCESS_KEY", "", "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")]
    [InlineData("AWS_ENDPOINT_URL", "http://me:wrong-secret@127.0.0.1", "the service's address alone")]
    public async Task A_wrong_variable_is_named_without_the_secret(string name, string value, string words)
    {
        await Open();
        Variables[name] = value;

        var error = await Refusal(place: null);

        Assert.Contains(words, error);
        Assert.DoesNotContain("-secret", error);
    }

    [Fact]
    public async Task A_service_that_is_away_is_a_passing_fault()
    {
        using var neverStarted = new S3Server();
        using var data = DataPlace
            .Parse(Place("own"))
            .Open(neverStarted.Variables.GetValueOrDefault, patient: false, null);

        var error = await Assert.ThrowsAsync<IOException>(() => data.Read("inputs/a"));

        Assert.True(Grains.Diagnosis.Passes(error));
        Assert.Contains("does not answer", error.Message);
    }

    private protected override string Place(string name) => $"s3://{S3Server.Bucket}/{prefix}/{name}";
}
