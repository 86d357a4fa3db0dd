using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;
using Pnp.Grains;
using Pnp.Silo;

namespace Pnp.Client;

/// <param name="Tenant">Null for the caller's own jobs.</param>
internal sealed record JobOwner(string? Tenant, IJobControl Jobs);

/// <summary>The flags that say where <c>pnp jobs</c> looks, and at whose jobs.</summary>
internal sealed class JobOwners
{
    private readonly RemoteFlags remote = new();
    private readonly StorageConnection storage = new();
    private readonly Option<string?> tenant = Flag.Parsed(
        "--tenant",
        "NAME",
        "Look at this tenant's jobs. Needs --storage or --cluster.",
        AccountStore.CheckName
    );
    private readonly Option<bool> all = new("--all")
    {
        Description = "Look at every tenant's jobs, and at those from --cluster. Needs --storage or --cluster.",
    };

    public IEnumerable<Option> Options => [.. remote.Options, storage.Option, tenant, all];

    public bool NamesTenants(ParseResult parsed) => parsed.GetValue(all) || parsed.GetValue(tenant) is not null;

    /// <param name="needsSilo">Whether the work waits for jobs to move.</param>
    public Task<int> Use(
        ParseResult parsed,
        bool needsSilo,
        Func<IReadOnlyList<JobOwner>, Task<int>> work,
        CancellationToken cancellation
    )
    {
        Check(parsed);
        if (remote.HasServer(parsed))
        {
            return remote.Use(parsed, service => work([new(null, service)]), cancellation);
        }

        async Task<int> WithOwners(IServiceProvider services) => await work(await Find(parsed, services));
        if (storage.IsGiven(parsed))
        {
            return storage.Use(parsed, remote.Cluster.Tls(parsed), needsSilo, WithOwners, cancellation);
        }

        return remote.Cluster.UseServices(parsed, WithOwners, cancellation);
    }

    private void Check(ParseResult parsed)
    {
        bool[] places = [remote.HasServer(parsed), remote.Cluster.IsGiven(parsed), storage.IsGiven(parsed)];
        if (places.Count(isGiven => isGiven) != 1)
        {
            throw new InputException(
                "Give either --server URL or --cluster CONNECTION or, as the operator, the silos' --storage."
            );
        }

        if (parsed.GetValue(all) && parsed.GetValue(tenant) is not null)
        {
            throw new InputException("Give either --tenant NAME or --all.");
        }

        if (remote.HasServer(parsed) && NamesTenants(parsed))
        {
            throw new InputException(
                "A key shows only its own tenant's jobs. For --tenant or --all, give --storage in place of --server."
            );
        }
    }

    private async Task<IReadOnlyList<JobOwner>> Find(ParseResult parsed, IServiceProvider services)
    {
        var grains = services.GetRequiredService<IGrainFactory>();
        var own = services.GetRequiredService<SweepService>();
        var accounts = new AccountStore(services.GetRequiredService<IBlobStore>());
        JobOwner OwnerOf(Account account) =>
            new(account.Name, new TenantJobControl(grains.Tenant(account.Id), account, own));
        if (parsed.GetValue(tenant) is { } name)
        {
            return [OwnerOf(await accounts.Get(name))];
        }

        List<JobOwner> owners = [new(null, own)];
        if (parsed.GetValue(all))
        {
            foreach (var names in (await accounts.Names()).Chunk(JobsCommand.OwnersAtOnce))
            {
                var found = await Task.WhenAll(names.Select(accounts.Find));
                owners.AddRange(found.OfType<Account>().Select(OwnerOf));
            }
        }
        else if (storage.IsGiven(parsed))
        {
            Messages.Note("Tenants' jobs are left out. For those, add --tenant NAME or --all.");
        }

        return owners;
    }
}
