using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Pnp.Silo;

/// <summary>The first entry of a backup.</summary>
/// <param name="StateVersion">Of the store, which a restored one gets too, so that the same builds can open it.</param>
internal sealed record ArchiveHeader(int Version, int StateVersion, DateTimeOffset Begun, string Build);

/// <summary>The last entry of a backup, which shows that nothing before it is lost or changed.</summary>
internal sealed record ArchiveSeal(long Entries, long Bytes, string Digest);

/// <summary>
/// A backup is a plain tar file: a header, <c>state/NAME/KEY</c> and <c>blobs/NAME</c> in any order, and a seal.
/// </summary>
internal static partial class Archive
{
    public const string Header = "pnp-backup.json";
    public const string Seal = "seal.json";
    public const string StateFolder = "state/";
    public const string BlobFolder = "blobs/";

    private const int LongestName = 512;

    public static StoredFormat Format { get; } = new("backup", 1);

    /// <summary>Whether pnp could have made this name. None of those leads out of a folder, on any system.</summary>
    public static bool IsOurName(string name) => name.Length <= LongestName && name.Split('/').All(Part().IsMatch);

    [GeneratedRegex(@"\A[A-Za-z0-9_]([A-Za-z0-9_.-]{0,198}[A-Za-z0-9_-])?\z")]
    private static partial Regex Part();
}

/// <summary>Sums up entries as they pass, in writing and in reading alike.</summary>
internal sealed class ArchiveTally : IDisposable
{
    private readonly IncrementalHash digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private long entries;
    private long bytes;

    public ArchiveSeal Seal => new(entries, bytes, Convert.ToHexStringLower(digest.GetCurrentHash()));

    public void Add(string name, byte[] content)
    {
        digest.AppendData(Encoding.UTF8.GetBytes($"{name}\n{content.Length}\n"));
        digest.AppendData(content);
        entries++;
        bytes += content.Length;
    }

    public void Dispose() => digest.Dispose();
}
