namespace Pnp.Testing;

internal enum BlobsIn
{
    Folder,
    S3,
}

/// <summary>An empty database, and a folder or a bucket for its blobs.</summary>
internal sealed class PostgresBackEnd(BlobsIn blobs) : IClusterStorage
{
    private readonly PostgresServer postgres = new();
    private readonly S3Server? s3 = blobs == BlobsIn.S3 ? new() : null;
    private readonly Scratch files = new();
    private string? database;

    public string Connection => postgres.Url(database ?? throw new InvalidOperationException("Start it first."));

    public IReadOnlyList<string> NewStoreFlags =>
        ["--blobs", s3 is null ? files["data"] : $"s3://{S3Server.Bucket}/pnp"];

    public IReadOnlyDictionary<string, string> Variables => s3?.Variables ?? [];

    public Child Process => postgres.Process;

    public async Task Start()
    {
        if (database is not null)
        {
            await postgres.Start();
            return;
        }

        await Task.WhenAll(postgres.Start(), s3?.Start() ?? Task.CompletedTask);
        database = await postgres.NewDatabase();
    }

    /// <summary>Only the database, and as in a crash.</summary>
    public Task Stop() => postgres.Crash();

    public void Send(Signal signal)
    {
        postgres.Process.SendToFamily(signal);
        s3?.Process.Send(signal);
    }

    public void Dispose()
    {
        postgres.Dispose();
        s3?.Dispose();
        files.Dispose();
    }
}
