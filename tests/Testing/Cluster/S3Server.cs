using Amazon.Runtime;
using Amazon.S3;

namespace Pnp.Testing;

/// <summary>SeaweedFS as an S3 service with one bucket. Every port is on loopback, and its telemetry is off.</summary>
internal sealed class S3Server : IDisposable
{
    public const string Bucket = "lab";
    public const string SecretKey = "secret-key-of-the-tests";

    private const string KeyId = "tests";
    private const string Region = "us-east-1";

    private static readonly string[] PortFlags =
    [
        "s3.port",
        "s3.port.grpc",
        "master.port",
        "master.port.grpc",
        "volume.port",
        "volume.port.grpc",
        "filer.port",
        "filer.port.grpc",
    ];

    private readonly Scratch files = new();
    private readonly int[] ports = Azurite.FreePorts(PortFlags.Length);
    private Child? process;

    // Nothing asks the SDK for default keys or a default region. If a change ever does, it must fail and not probe.
    static S3Server() => Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");

    public Child Process => process ?? throw new InvalidOperationException("SeaweedFS is not running.");

    /// <summary>The empty ones hide whatever the developer has set.</summary>
    public Dictionary<string, string> Variables =>
        new()
        {
            ["AWS_ACCESS_KEY_ID"] = KeyId,
            ["AWS_SECRET_ACCESS_KEY"] = SecretKey,
            ["AWS_ENDPOINT_URL"] = Endpoint,
            ["AWS_REGION"] = Region,
            ["AWS_ENDPOINT_URL_S3"] = "",
            ["AWS_SESSION_TOKEN"] = "",
        };

    private string Endpoint => $"http://127.0.0.1:{ports[0]}";

    public async Task Start()
    {
        var identities = files.Write(
            "s3.json",
            $$"""
            {"identities": [{
              "name": "tests",
              "credentials": [{"accessKey": "{{KeyId}}", "secretKey": "{{SecretKey}}"}],
              "actions": ["Admin", "Read", "Write", "List"]
            }]}
            """
        );
        process = new(
            Find(),
            [
                "-logtostderr",
                "server",
                $"-dir={files.Root}",
                "-ip=127.0.0.1",
                "-ip.bind=127.0.0.1",
                "-master.telemetry=false",
                "-master.peers=none",
                "-master.volumeSizeLimitMB=1024",
                "-volume.max=64",
                "-volume.minFreeSpace=0",
                "-s3",
                $"-s3.config={identities}",
                "-s3.port.iceberg=0",
                $"-s3.localSocket={files["s3.sock"]}",
                $"-filer.localSocket={files["filer.sock"]}",
                .. PortFlags.Select((flag, index) => $"-{flag}={ports[index]}"),
            ],
            files.Root
        );
        var config = new AmazonS3Config
        {
            ServiceURL = Endpoint,
            AuthenticationRegion = Region,
            ForcePathStyle = true,
            MaxErrorRetry = 0,
        };
        using var client = new AmazonS3Client(new BasicAWSCredentials(KeyId, SecretKey), config);
        await Eventually.True("SeaweedFS stores an object", () => Stores(client));
    }

    public void Dispose()
    {
        if (process is not null)
        {
            process.Dispose();
            // No flag moves these sockets. Each is named after one of our gRPC ports.
            foreach (var (flag, port) in PortFlags.Zip(ports))
            {
                File.Delete($"/tmp/seaweedfs-{flag.Split('.')[0]}-grpc-{port}.sock");
            }
        }

        files.Dispose();
    }

    /// <summary><c>.ci/run</c> installs it in the checkout.</summary>
    private static string Find()
    {
        var installed = Repository.File("artifacts/seaweedfs/bin/weed");
        return File.Exists(installed) ? installed : Repository.Tool("weed");
    }

    private async Task<bool> Stores(AmazonS3Client client)
    {
        Assert.False(Process.HasExited, $"SeaweedFS has ended.\n{Process.Errors}");
        try
        {
            if ((await client.ListBucketsAsync()).Buckets is null or [])
            {
                await client.PutBucketAsync(Bucket);
            }

            await client.PutObjectAsync(
                new()
                {
                    BucketName = Bucket,
                    Key = "ready",
                    ContentBody = "yes",
                }
            );
            return true;
        }
        catch (Exception error) when (error is AmazonServiceException or HttpRequestException or IOException)
        {
            return false;
        }
    }
}
