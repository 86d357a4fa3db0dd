using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace Pnp.Grains;

/// <summary>
/// Accounts live in blobs and not in a grain, so they can be managed whether or not a silo runs. A key has a blob of
/// its own, so that changing a quota can never write an old key back.
/// </summary>
internal sealed partial class AccountStore(IBlobStore blobs)
{
    private const string Accounts = "accounts/";

    public static string CheckName(string name)
    {
        if (!NamePattern().IsMatch(name))
        {
            throw new InputException(
                $"'{name}' cannot name a tenant. "
                    + "Use 1 to 40 lower-case letters, digits and hyphens, starting with a letter or digit."
            );
        }

        return name;
    }

    public async Task<IReadOnlyList<string>> Names() =>
        await blobs.List(Accounts).Select(blob => blob[Accounts.Length..]).Order(StringComparer.Ordinal).ToListAsync();

    public async Task<Account?> Find(string name)
    {
        CheckName(name);
        if (await blobs.Read(Accounts + name) is not { } stored)
        {
            return null;
        }

        var account = Json.Parse<Account>(stored);
        StoredFormat.State.Check(account.Version);
        return account;
    }

    public async Task<Account> Get(string name) =>
        await Find(name) ?? throw new InputException($"There is no tenant '{name}'. See them with: pnp tenant list");

    public Task<byte[]?> KeyHash(Account account) => blobs.Read(KeyBlob(account.Id));

    public Task<bool> IsRemoved(string id) => blobs.Exists(RemovalBlob(id));

    /// <returns>The key, which is stored only as a hash.</returns>
    public async Task<string> Add(string name, Quotas quotas)
    {
        if (await Find(name) is not null)
        {
            throw new InputException($"The tenant '{name}' exists. For a new key: pnp tenant rotate-key {name}");
        }

        var account = new Account(
            StoredFormat.State.Version,
            $"{name}-{RandomNumberGenerator.GetHexString(12, lowercase: true)}",
            quotas
        );
        var key = await RotateKey(account);
        await Save(account);
        return key;
    }

    public Task Save(Account account) => blobs.Write(Accounts + account.Name, Json.Bytes(account));

    public async Task<string> RotateKey(Account account)
    {
        var key = ApiKey.New(account.Name);
        await blobs.Write(KeyBlob(account.Id), ApiKey.Hash(key));
        return key;
    }

    /// <summary>
    /// Silos erase a tenant's data on seeing the mark, and never merely because its account is missing.
    /// </summary>
    public async Task Remove(Account account)
    {
        await blobs.Delete(KeyBlob(account.Id));
        await blobs.Write(RemovalBlob(account.Id), "removed"u8.ToArray());
        await blobs.Delete(Accounts + account.Name);
    }

    private static string KeyBlob(string id) => $"key-hashes/{id}";

    private static string RemovalBlob(string id) => $"removed-tenants/{id}";

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9-]{0,39}\z")]
    private static partial Regex NamePattern();
}
