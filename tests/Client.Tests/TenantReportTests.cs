using System.Text.Json.Nodes;
using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Client.Tests;

public sealed class TenantReportTests : CommandTest
{
    private static readonly DateTimeOffset April = new(2026, 4, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public async Task Usage_and_audit_are_read_with_no_silo()
    {
        var blobs = LocalStorage.BlobsOf(Files["pnp-data"]);
        var accounts = new AccountStore(blobs);
        var key = await accounts.Add("lab", new());
        var account = await accounts.SetQuotas("lab", quotas => quotas with { Weight = 2 });
        var newKey = await accounts.RotateKey(account);
        await accounts.Remove(account);
        var resumed = JobOf("a", seconds: 0.1).EndedAs(Phase.Cancelled, April.AddTicks(-1));
        resumed = resumed with { Submission = Guid.NewGuid(), DeviceSeconds = 0.3, Totals = new(Completed: 2) };
        resumed = resumed.EndedAs(Phase.Completed, April);
        var ofVersion1 = JobOf("b", seconds: 5) with { Phase = Phase.Completed, Ended = April };
        await blobs.Write(Job.Folder(account.Id) + "a", Json.Bytes(resumed));
        await blobs.Write(Job.Folder(account.Id) + "b", Json.Bytes(ofVersion1));
        await new UsageBook(blobs).Archive(account.Id, resumed.AllBills());

        var usage = await Run("tenant", "usage", "--format", "csv");
        var march = await Run("tenant", "usage", "--from", "2026-03-31", "--to", "2026-03", "--format", "json");
        var audit = await Run("tenant", "audit");
        var backwards = await Run("tenant", "audit", "--from", "2026-04", "--to", "2026-03");

        Assert.Equal(
            $"""
            month,tenant,tenant_id,jobs,cells,device_seconds
            2026-03,lab,{account.Id},1,1,0.100000
            2026-04,lab,{account.Id},2,2,5.200000
            """,
            usage.Expect(0).Output.Trim()
        );
        Assert.Equal(0.1m, (decimal)JsonNode.Parse(march.Expect(0).Output)!.AsArray().Single()!["deviceSeconds"]!);
        Assert.Matches("(?s)add-tenant.*set-quotas.*weight 1 -> 2.*rotate-key.*remove-tenant", audit.Expect(0).Output);
        Assert.Contains(Environment.UserName, audit.Output);
        Assert.All([key, newKey], secret => Assert.DoesNotContain(secret[^16..], audit.Output));
        Assert.Contains("--from is later than --to", backwards.Errors);
    }

    private static Job JobOf(string id, double seconds) =>
        new(1, new(id, "", "", 2, DeviceKind.Auto, [], 0, null), Guid.NewGuid(), Guid.NewGuid(), April)
        {
            DeviceSeconds = seconds,
            Totals = new(Completed: 1),
        };
}
