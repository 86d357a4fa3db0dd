namespace Pnp.Grains;

/// <summary>What the operator has set for a tenant, as it was last read.</summary>
internal sealed class TenantAccount(IBlobStore blobs, string tenant)
{
    public Quotas Quotas { get; private set; } = new();

    public bool IsRemoved { get; private set; }

    /// <summary>How long ended jobs and uploads are kept.</summary>
    public TimeSpan Life => TimeSpan.FromSeconds(Quotas.RetentionSeconds);

    public async Task Read()
    {
        var accounts = new AccountStore(blobs);
        var account = await accounts.Find(Account.NameOf(tenant));
        if (account?.Id == tenant)
        {
            Quotas = account.Quotas;
            IsRemoved = false;
            return;
        }

        IsRemoved = await accounts.IsRemoved(tenant);
        Quotas = Quotas with { RetentionSeconds = int.MaxValue };
    }
}
