using Pnp.Storage;

namespace Pnp.Grains.Tests;

public sealed class AccountTests : IDisposable
{
    private readonly Scratch folder = new();
    private readonly LocalStorage storage;
    private readonly WatchedBlobs blobs;

    public AccountTests()
    {
        storage = new(folder.Root);
        blobs = new(storage);
    }

    private AccountStore Accounts => new(blobs);

    [Fact]
    public async Task Two_changes_at_once_both_hold()
    {
        await Accounts.Add("lab", new());
        BeforeTheAccountIsWritten(() => Accounts.SetQuotas("lab", quotas => quotas with { Weight = 3 }));

        await Accounts.SetQuotas("lab", quotas => quotas with { RunningJobs = 2 });

        Assert.Equal(new() { Weight = 3, RunningJobs = 2 }, (await Accounts.Get("lab")).Quotas);
        var audit = await new AuditLog(blobs).Read(Period.Always);
        Assert.Equal(["", "weight 1 -> 3", "runningJobs 64 -> 2"], audit.Select(entry => entry.Detail));
    }

    [Fact]
    public async Task A_change_does_not_bring_a_removed_tenant_back()
    {
        await Accounts.Add("lab", new());
        BeforeTheAccountIsWritten(async () => await Accounts.Remove(await Accounts.Get("lab")));

        await Assert.ThrowsAsync<InputException>(() => Accounts.SetQuotas("lab", quotas => quotas with { Weight = 3 }));

        Assert.Null(await Accounts.Find("lab"));
    }

    [Fact]
    public async Task Of_two_who_add_one_name_the_second_is_refused()
    {
        var key = "";
        BeforeTheAccountIsWritten(async () => key = await Accounts.Add("lab", new()));

        await Assert.ThrowsAsync<InputException>(() => Accounts.Add("lab", new()));

        Assert.True(ApiKey.Matches(key, (await Accounts.KeyHash(await Accounts.Get("lab")))!));
    }

    [Fact]
    public async Task An_interrupted_change_is_audited_as_unconfirmed()
    {
        BeforeTheAccountIsWritten(() => throw new IOException("The process dies."));

        await Assert.ThrowsAsync<IOException>(() => Accounts.Add("lab", new()));

        Assert.False(Assert.Single(await new AuditLog(blobs).Read(Period.Always)).IsConfirmed);
    }

    public void Dispose()
    {
        blobs.Dispose();
        storage.Dispose();
        folder.Dispose();
    }

    private void BeforeTheAccountIsWritten(Func<Task> rival) =>
        blobs.BeforeWrite = async name =>
        {
            if (name == "accounts/lab")
            {
                blobs.BeforeWrite = _ => Task.CompletedTask;
                await rival();
            }
        };
}
