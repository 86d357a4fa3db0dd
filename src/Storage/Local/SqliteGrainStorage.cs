using Microsoft.Data.Sqlite;
using Orleans.Storage;

namespace Pnp.Storage;

/// <summary>
/// Grain state in one SQLite table, with writes checked by ETag. Orleans' file storage neither syncs nor renames.
/// </summary>
internal sealed class SqliteGrainStorage : IGrainStorage, IDisposable
{
    private readonly VersionedJsonSerializer serializer = new();
    private readonly SqliteConnection connection;
    private readonly Lock gate = new();

    public SqliteGrainStorage(string path)
    {
        connection = new(new SqliteConnectionStringBuilder { DataSource = path, Pooling = false }.ToString());
        try
        {
            connection.Open();
            using (var version = Command("PRAGMA user_version"))
            {
                StoredFormat.State.Check((int)(long)version.ExecuteScalar()!);
            }

            using var schema = Command(
                $"""
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = FULL;
                -- A megabyte, so that the log never outgrows the reserve of a full disk.
                PRAGMA wal_autocheckpoint = 256;
                CREATE TABLE IF NOT EXISTS state
                    (grain TEXT NOT NULL PRIMARY KEY, etag TEXT NOT NULL, json TEXT NOT NULL);
                PRAGMA user_version = {StoredFormat.State.Version};
                """
            );
            schema.ExecuteNonQuery();
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    private string Folder => Path.GetDirectoryName(connection.DataSource)!;

    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        Run("SELECT etag, json FROM state WHERE grain = $grain", stateName, grainId, command =>
        {
            using var row = command.ExecuteReader();
            grainState.RecordExists = row.Read();
            grainState.ETag = grainState.RecordExists ? row.GetString(0) : null;
            grainState.State = grainState.RecordExists
                ? serializer.Deserialize<T>(new(row.GetString(1)))
                : Activator.CreateInstance<T>();
        });

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var etag = Guid.NewGuid().ToString("N");
        var json = serializer.Serialize(grainState.State).ToString();
        var sql = grainState.ETag is null
            ? "INSERT OR IGNORE INTO state VALUES ($grain, $etag, $json)"
            : "UPDATE state SET etag = $etag, json = $json WHERE grain = $grain AND etag = $expected";
        return Run(sql, stateName, grainId, command =>
        {
            command.Parameters.AddRange([
                new("$etag", etag),
                new("$json", json),
                new SqliteParameter("$expected", grainState.ETag ?? ""),
            ]);
            ChangeOneRow(command, grainId);
            grainState.ETag = etag;
            grainState.RecordExists = true;
        });
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        Run("DELETE FROM state WHERE grain = $grain AND etag = $expected", stateName, grainId, command =>
        {
            if (grainState.ETag is not null)
            {
                command.Parameters.AddWithValue("$expected", grainState.ETag);
                ChangeOneRow(command, grainId);
            }

            grainState.ETag = null;
            grainState.RecordExists = false;
            grainState.State = Activator.CreateInstance<T>();
        });

    public void Dispose()
    {
        lock (gate)
        {
            connection.Dispose();
        }
    }

    private static void ChangeOneRow(SqliteCommand command, GrainId grain)
    {
        if (command.ExecuteNonQuery() != 1)
        {
            throw new InconsistentStateException($"Another activation has changed the state of {grain}.");
        }
    }

    private Task Run(string sql, string stateName, GrainId grain, Action<SqliteCommand> execute) =>
        Task.Run(() =>
        {
            lock (gate)
            {
                using var command = Command(sql);
                command.Parameters.AddWithValue("$grain", $"{stateName}/{grain.Key}");
                try
                {
                    execute(command);
                }
                catch (SqliteException error) when (SqliteErrors.Lasting(error, Folder) is { } lasting)
                {
                    throw lasting;
                }
            }
        });

    private SqliteCommand Command(string sql) => new(sql, connection);
}
