using Orleans.Storage;

namespace Pnp.Storage;

/// <summary>
/// Grain state, with writes checked by ETag. Orleans' ADO.NET provider counts versions, which cannot tell a write whose
/// answer was lost from another activation's. With a random ETag, a write can be repeated through an outage.
/// </summary>
internal sealed class StateTable(Database database) : IGrainStorage
{
    private const string Insert = """
        INSERT INTO state VALUES ($1, $2, $3)
        ON CONFLICT (name) DO UPDATE SET content = $3 WHERE state.etag = $2
        """;
    private const string Update = "UPDATE state SET etag = $2, content = $3 WHERE name = $1 AND etag IN ($2, $4)";

    private readonly VersionedJsonSerializer serializer = new();

    public IAsyncEnumerable<StateKey> Keys() => database.Names("state", "").Select(StateKey.Parse);

    public async Task<byte[]?> Read(StateKey key) => (await ReadRow(key.ToString()))?.Content;

    /// <summary>For a restore, which no silo runs beside.</summary>
    public Task Overwrite(StateKey key, byte[] content) =>
        database.Execute(
            "INSERT INTO state VALUES ($1, $2, $3) ON CONFLICT (name) DO UPDATE SET etag = $2, content = $3",
            key.ToString(),
            Guid.NewGuid(),
            content
        );

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var row = await ReadRow(NameOf(stateName, grainId));
        grainState.State = row is null ? Activator.CreateInstance<T>() : serializer.Deserialize<T>(new(row.Content));
        grainState.ETag = row?.ETag.ToString();
        grainState.RecordExists = row is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var name = NameOf(stateName, grainId);
        var etag = Guid.NewGuid();
        var content = serializer.Serialize(grainState.State).ToMemory();
        var changed = grainState.ETag is null
            ? await database.Execute(Insert, name, etag, content)
            : await database.Execute(Update, name, etag, content, Guid.Parse(grainState.ETag));
        RequireOneRow(changed, grainId);
        grainState.ETag = etag.ToString();
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        if (grainState.ETag is not null)
        {
            var deleted = await database.Execute(
                "DELETE FROM state WHERE name = $1 AND etag = $2",
                NameOf(stateName, grainId),
                Guid.Parse(grainState.ETag)
            );
            RequireOneRow(deleted, grainId);
        }

        grainState.State = Activator.CreateInstance<T>();
        grainState.ETag = null;
        grainState.RecordExists = false;
    }

    private static string NameOf(string stateName, GrainId grain) => $"{stateName}/{grain.Key}";

    private static void RequireOneRow(int changed, GrainId grain)
    {
        if (changed != 1)
        {
            throw new InconsistentStateException($"Another activation has changed the state of {grain}.");
        }
    }

    private async Task<Row?> ReadRow(string name)
    {
        var rows = await database.Query(
            "SELECT etag, content FROM state WHERE name = $1",
            row => new Row(row.GetGuid(0), row.GetFieldValue<byte[]>(1)),
            name
        );
        return rows.SingleOrDefault();
    }

    private sealed record Row(Guid ETag, byte[] Content);
}
