using System.Text.RegularExpressions;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>What <c>--blobs</c> names. Its text is what the database remembers, and holds no secret.</summary>
internal abstract partial record DataPlace
{
    /// <summary>Beside the blobs, and holds the id of their store.</summary>
    public const string OwnerFile = "pnp-store";

    public const string BlobFolder = "blobs";

    public static DataPlace Parse(string text)
    {
        if (BucketUrl().Match(text) is { Success: true } url)
        {
            return new Bucket(url.Groups["bucket"].Value, url.Groups["prefix"].Value);
        }

        if (string.IsNullOrWhiteSpace(text) || Scheme().IsMatch(text))
        {
            throw new InputException(
                "--blobs takes a folder or s3://BUCKET/PREFIX, with letters, digits, '-', '_' and '.' in its names. "
                    + "S3's endpoint and keys go in AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
            );
        }

        return new Folder(Path.TrimEndingDirectorySeparator(Path.GetFullPath(text)));
    }

    /// <param name="variable">Looks up an environment variable.</param>
    public abstract IDataStore Open(Func<string, string?> variable, bool patient, WaitNotice? notice);

    [GeneratedRegex(@"\As3://(?<bucket>[a-z0-9][a-z0-9.-]{2,62})(?<prefix>(/[A-Za-z0-9_][A-Za-z0-9_.-]*)*)/?\z")]
    private static partial Regex BucketUrl();

    /// <summary>One letter before the colon is a drive.</summary>
    [GeneratedRegex(@"\A([a-z][a-z0-9+]+:|s3//)", RegexOptions.IgnoreCase)]
    private static partial Regex Scheme();

    internal sealed record Folder(string FullPath) : DataPlace
    {
        public override IDataStore Open(Func<string, string?> variable, bool patient, WaitNotice? notice) =>
            new SharedFolderStore(FullPath);

        public override string ToString() => FullPath;
    }

    /// <param name="Prefix">Empty, or with a slash before each of its parts.</param>
    internal sealed record Bucket(string Name, string Prefix) : DataPlace
    {
        public override IDataStore Open(Func<string, string?> variable, bool patient, WaitNotice? notice) =>
            new S3Store(this, S3Access.From(variable), patient, notice);

        /// <summary>The key of an object in this place.</summary>
        public string Key(string name) => $"{Prefix}/{name}"[1..];

        public override string ToString() => $"s3://{Name}{Prefix}";
    }
}
