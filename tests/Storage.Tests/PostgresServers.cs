namespace Pnp.Storage.Tests;

/// <summary>The servers of one test class, started by the first test that needs them.</summary>
public sealed class PostgresServers : IDisposable
{
    private readonly PostgresServer postgres = new();
    private readonly S3Server s3 = new();
    private Task? postgresStart;
    private Task? s3Start;

    public void Dispose()
    {
        postgres.Dispose();
        s3.Dispose();
    }

    internal async Task<PostgresServer> Postgres()
    {
        postgresStart ??= postgres.Start();
        await postgresStart;
        return postgres;
    }

    internal async Task<S3Server> S3()
    {
        s3Start ??= s3.Start();
        await s3Start;
        return s3;
    }
}
