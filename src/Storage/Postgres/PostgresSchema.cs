using Npgsql;

namespace Pnp.Storage;

/// <summary>Our tables, in a schema of their own. <c>SchemaN.sql</c> takes them from the version before to N.</summary>
internal static class PostgresSchema
{
    public const string Name = "pnp";

    /// <summary>The key of the advisory lock that a migration holds: "pnp" in ASCII.</summary>
    private const int MigrationLock = 0x706E70;

    public static StoredFormat Format { get; } = new("database", 1);

    /// <summary>0 if there are no tables yet. A newer version than ours is refused.</summary>
    public static Task<int> Version(Database database) => database.Use(Version);

    /// <summary>One transaction, so a crash leaves the old version. Silos that start together take turns.</summary>
    public static Task Migrate(Database database) =>
        database.Use(async connection =>
        {
            await using var transaction = await connection.BeginTransactionAsync();
            // A silo that freezes here must not keep the others out for ever.
            await Run(connection, "SET LOCAL idle_in_transaction_session_timeout = '20s'");
            await Run(connection, $"SELECT pg_advisory_xact_lock({MigrationLock})");
            // An administrator may have made the schema for a user who may not, and IF NOT EXISTS would still fail.
            if (await Run(connection, $"SELECT 1 FROM pg_namespace WHERE nspname = '{Name}'") is null)
            {
                await Run(connection, $"CREATE SCHEMA {Name}");
            }

            for (var version = await Version(connection) + 1; version <= Format.Version; version++)
            {
                await Run(connection, Script(version));
                await Run(connection, $"UPDATE store SET schema_version = {version}");
            }

            await transaction.CommitAsync();
            return true;
        });

    private static async Task<int> Version(NpgsqlConnection connection)
    {
        const string findTable = $"SELECT 1 FROM pg_tables WHERE schemaname = '{Name}' AND tablename = 'store'";
        if (await Run(connection, findTable) is null)
        {
            return 0;
        }

        var version = (int)(await Run(connection, $"SELECT schema_version FROM {Name}.store"))!;
        Format.Check(version);
        return version;
    }

    private static async Task<object?> Run(NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync();
    }

    private static string Script(int version)
    {
        var assembly = typeof(PostgresSchema).Assembly;
        using var script = new StreamReader(assembly.GetManifestResourceStream($"Schema{version}.sql")!);
        return script.ReadToEnd();
    }
}
