using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Pnp.Silo;

namespace Pnp.Client.Tests;

public sealed class SlipTests : CommandTest
{
    [Theory]
    [InlineData("AccountName=lab;AccountKey=ab+c/d==;X=1", "AccountName=lab;AccountKey=[hidden];X=1")]
    [InlineData("SharedAccessSignature=sv=1&sig=abc;X=1", "SharedAccessSignature=[hidden];X=1")]
    [InlineData("'https://a/?sv=1&sig=abcdefgh%2Bijklmnop&sp=r'", "'https://a/?sv=1&sig=[hidden]&sp=r'")]
    [InlineData("postgresql://me:p@ss+word@db:5432/pnp", "postgresql://me:[hidden]@db:5432/pnp")]
    [InlineData("Host=db;Password=swordfish", "Host=db;Password=[hidden]")]
    [InlineData("pnp_my-lab_0123456789abcdef0123456789abcdef", "pnp_my-lab_[hidden]")]
    [InlineData("http://127.0.0.1:8080/photo@2x.png sig=3", "http://127.0.0.1:8080/photo@2x.png sig=3")]
    public void Secrets_are_hidden_in_plain_text_and_in_JSON(string text, string shown)
    {
        Assert.Equal(shown, Secrets.Redact(text));
        Assert.Equal(shown, JsonSerializer.Deserialize<string>(Secrets.Redact(JsonSerializer.Serialize(text))));
    }

    [Fact]
    public async Task A_usage_error_does_not_echo_a_key()
    {
        var finished = (await Run("tenant", "list", "AccountName=lab;AccountKey=c2VjcmV0")).Expect(2);

        Assert.Contains("AccountName=lab;AccountKey=[hidden]", finished.Errors);
        Assert.DoesNotContain("c2VjcmV0", finished.Output + finished.Errors);
    }

    [Theory]
    [InlineData("PATH", "env:PATH")]
    [InlineData("$STORE", "env:STORE")]
    [InlineData("%STORE%", "env:STORE")]
    [InlineData("ENV:STORE", "env:STORE")]
    [InlineData("postgres:/db/pnp", "postgresql://")]
    [InlineData("lab:word@db/pnp", "postgresql://")]
    [InlineData("db:5432/pnp", "postgresql://")]
    [InlineData("host=db dbname=pnp", "postgresql://")]
    [InlineData("Host=db;Database=pnp", "connection string")]
    public void What_was_not_meant_as_a_folder_is_refused(string text, string remedy)
    {
        Assert.Contains(remedy, Assert.Throws<InputException>(() => StorageSlips.Check(text)).Message);
        StorageSlips.Check($"./{text}");
    }

    [Fact]
    public async Task A_slip_makes_no_store()
    {
        Assert.Contains(
            "env:PNP_STORAGE",
            (await Run("tenant", "add", "lab", "--storage", "PNP_STORAGE")).Expect(2).Errors
        );
        Assert.Contains("no storage folder", (await Run("tenant", "list", "--storage", ".")).Expect(2).Errors);
        Assert.Empty(Directory.GetFileSystemEntries(Files.Root));
    }

    [Fact]
    public async Task A_busy_port_is_named_with_no_stack_trace()
    {
        using var busy = new TcpListener(IPAddress.Loopback, 0);
        busy.Start();
        var port = $"{((IPEndPoint)busy.LocalEndpoint).Port}";

        var finished = await Run("serve", "--slots", "0", "--urls", "http://127.0.0.1:0", "--silo-port", port);

        Assert.Contains($"--silo-port {port} cannot be opened", finished.Expect(2).Errors);
        Assert.DoesNotContain("   at ", finished.Output + finished.Errors);

        finished = await Run("serve", "--slots", "0", "--urls", $"http://127.0.0.1:{port}");

        Assert.Contains("Choose a free port", finished.Expect(2).Errors);
        Assert.Empty(finished.Output);
    }

    [Fact]
    public async Task A_silo_says_that_it_waits_for_storage()
    {
        using var stopped = new Azurite();
        using var silo = Start("serve", "--slots", "0", "--storage", stopped.Connection);

        await silo.Until("it says why it waits", () => silo.Errors.Contains("Still trying"));

        Assert.Contains("does not answer (Connection refused", silo.Errors);
    }
}
