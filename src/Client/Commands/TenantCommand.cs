using System.CommandLine;
using Pnp.Grains;
using Pnp.Silo;

namespace Pnp.Client;

internal sealed class TenantCommand : Command
{
    private readonly StorageFlag storage = new();
    private readonly QuotaFlags quotas = new();
    private readonly TenantReports reports = new();
    private readonly Argument<string> name = new("NAME") { Description = "Lower-case letters, digits and hyphens." };

    public TenantCommand()
        : base(
            "tenant",
            "Manages who may use the HTTP API. Running silos follow within seconds.\nExample: pnp tenant add lab"
        )
    {
        AddVerb(
            new(
                "add",
                "Adds a tenant and prints its key, which is shown only this once.\n"
                    + "Example: pnp tenant add lab --weight 2"
            )
            {
                name,
            },
            AddTenant,
            quotas.Options
        );
        AddVerb(new("list", "Lists the tenants and their quotas.\nExample: pnp tenant list"), List, []);
        AddVerb(
            new(
                "set",
                "Changes a tenant's weight, quotas or retention.\nExample: pnp tenant set lab --stored-bytes 50GB"
            )
            {
                name,
            },
            Set,
            quotas.Options
        );
        AddVerb(
            new("rotate-key", "Replaces a tenant's key, and prints the new one.\nExample: pnp tenant rotate-key lab")
            {
                name,
            },
            RotateKey,
            []
        );
        AddVerb(
            new("remove", "Removes a tenant. Silos then erase all its work and files.\nExample: pnp tenant remove lab")
            {
                name,
            },
            Remove,
            []
        );
        AddVerb(
            new(
                "usage",
                "Prints the jobs and device time of each tenant and month, deleted ones included.\n"
                    + "Example: pnp tenant usage --from 2026-03 --to 2026-03 --format csv"
            ),
            reports.Usage,
            reports.Options
        );
        AddVerb(
            new(
                "audit",
                "Prints who changed keys and quotas or deleted something, and when.\n"
                    + "Example: pnp tenant audit --from 2026-03-15"
            ),
            reports.Audit,
            reports.Options
        );
    }

    private static void Print(IEnumerable<Account> accounts) =>
        TextTable.Print(
            ["Name", .. QuotaFlags.Headers],
            accounts.Select(account => (string[])[account.Name, .. QuotaFlags.Describe(account.Quotas)]),
            numbersFrom: 1
        );

    private static async Task List(ParseResult parsed, AccountStore accounts)
    {
        var names = await accounts.Names();
        var found = await Task.WhenAll(names.Select(accounts.Find));
        Print(found.OfType<Account>());
    }

    private void AddVerb(Command verb, Func<ParseResult, AccountStore, Task> work, IEnumerable<Option> options) =>
        AddVerb(verb, (ParseResult parsed, IBlobStore blobs) => work(parsed, new(blobs)), options);

    private void AddVerb(Command verb, Func<ParseResult, IBlobStore, Task> work, IEnumerable<Option> options)
    {
        var mayBeNew = verb.Name == "add";
        verb.AddAll([storage.Option, .. options]);
        if (mayBeNew)
        {
            verb.Add(storage.BlobsOption);
        }

        verb.SetAction(
            async (parsed, cancellation) => await work(parsed, await storage.OpenBlobs(parsed, mayBeNew, cancellation))
        );
        Add(verb);
    }

    private async Task AddTenant(ParseResult parsed, AccountStore accounts)
    {
        var key = await accounts.Add(parsed.GetRequiredValue(name), quotas.Apply(parsed, new()));
        RedactingWriter.Reveal(key);
    }

    private async Task Set(ParseResult parsed, AccountStore accounts)
    {
        var account = await accounts.SetQuotas(parsed.GetRequiredValue(name), before => quotas.Apply(parsed, before));
        Print([account]);
    }

    private async Task RotateKey(ParseResult parsed, AccountStore accounts)
    {
        var account = await accounts.Get(parsed.GetRequiredValue(name));
        var key = await accounts.RotateKey(account);
        RedactingWriter.Reveal(key);
    }

    private async Task Remove(ParseResult parsed, AccountStore accounts)
    {
        await accounts.Remove(await accounts.Get(parsed.GetRequiredValue(name)));
        Messages.Note("Removed. Its work and files are erased within seconds, or when a silo next starts.");
    }
}
