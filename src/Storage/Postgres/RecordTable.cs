using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>Small blobs as rows, where a swap is one statement.</summary>
internal sealed class RecordTable(Database database) : IBlobStore
{
    private const string Insert = "INSERT INTO records VALUES ($1, $2) ON CONFLICT (name)";
    private const string IsUnchanged = "name = $1 AND encode(sha256(content), 'hex') = $2";

    public Task Write(string name, ReadOnlyMemory<byte> content) =>
        database.Execute($"{Insert} DO UPDATE SET content = $2", name, content);

    public async Task<bool> Swap(string name, string? expectedHash, byte[]? content)
    {
        if (expectedHash is null && content is null)
        {
            return !await Exists(name);
        }

        var change = (expectedHash, content) switch
        {
            (null, _) => database.Execute($"{Insert} DO NOTHING", name, content!),
            (_, null) => database.Execute($"DELETE FROM records WHERE {IsUnchanged}", name, expectedHash),
            _ => database.Execute($"UPDATE records SET content = $3 WHERE {IsUnchanged}", name, expectedHash, content),
        };
        return await change == 1;
    }

    public async Task<byte[]?> Read(string name)
    {
        const string sql = "SELECT content FROM records WHERE name = $1";
        var rows = await database.Query(sql, row => row.GetFieldValue<byte[]>(0), name);
        return rows.SingleOrDefault();
    }

    public async Task<bool> Exists(string name) =>
        (await database.Query("SELECT 1 FROM records WHERE name = $1", row => row.GetInt32(0), name)).Count > 0;

    public Task Delete(string name) => database.Execute("DELETE FROM records WHERE name = $1", name);

    public IAsyncEnumerable<string> List(string folder) => database.Names("records", folder);
}
