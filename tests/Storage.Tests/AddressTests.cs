namespace Pnp.Storage.Tests;

/// <summary>The texts of <c>--storage</c> and <c>--blobs</c>. Reading them makes no request.</summary>
public sealed class AddressTests
{
    [Theory]
    [InlineData("postgresql://lab:hunter2@db/pnp", "db:5432/pnp")]
    [InlineData("postgres://lab@[::1]:6000/my%20lab?sslmode=verify-full&password=hunter2", "[::1]:6000/my lab")]
    [InlineData("postgresql:///pnp?host=/run/postgresql", "/run/postgresql:5432/pnp")]
    public void A_database_is_shown_without_its_login(string url, string shown) =>
        Assert.Equal($"PostgreSQL at {shown}", SharedStore.Find(url)!.Title);

    [Theory]
    [InlineData("postgresql://lab:hunter2@db", "a host and a database")]
    [InlineData("postgresql:///pnp", "a host and a database")]
    [InlineData("postgresql://lab:12/hunter2@db/pnp", "%2F")]
    [InlineData("postgresql://lab:12#hunter2@db/pnp", "%23")]
    [InlineData("postgresql://lab:a@hunter2@db/pnp", "%40")]
    [InlineData("postgresql://db/pnp?password=a&hunter2", "a parameter other than")]
    [InlineData("postgresql://db/pnp?sslmode=hunter2", "verify-full")]
    [InlineData("postgresql://db/pnp?pool_size=0", "from 1 to 1000")]
    [InlineData("s3://hunter2/pnp", "goes in --blobs")]
    public void A_bad_URL_is_refused_and_not_quoted(string url, string words)
    {
        var error = Assert.Throws<InputException>(() => SharedStore.Find(url)).Message;

        Assert.Contains(words, error);
        Assert.DoesNotContain("hunter2", error);
    }

    [Theory]
    [InlineData("s3://lab", "blobs/a")]
    [InlineData("s3://lab/", "blobs/a")]
    [InlineData("s3://lab/x/y/", "x/y/blobs/a")]
    public void A_prefix_is_optional(string text, string key) =>
        Assert.Equal(key, Assert.IsType<DataPlace.Bucket>(DataPlace.Parse(text)).Key("blobs/a"));

    [Theory]
    [InlineData("")]
    [InlineData("s3:/lab/pnp")]
    [InlineData("s3//lab/pnp")]
    [InlineData("s3://key:secret@lab/pnp")]
    [InlineData("s3://lab/../pnp")]
    [InlineData("https://host/lab")]
    public void What_was_meant_as_a_URL_is_no_folder(string text) =>
        Assert.Contains("s3://BUCKET/PREFIX", Assert.Throws<InputException>(() => DataPlace.Parse(text)).Message);

    [Fact]
    public void Only_a_database_takes_a_place_for_blobs() =>
        Assert.Contains("goes with", Assert.Throws<InputException>(() => SharedStore.Find("data", "blobs")).Message);
}
