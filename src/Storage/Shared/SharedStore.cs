using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>
/// Where a cluster keeps all that it has: an Azure Storage account or a PostgreSQL database. Making one touches
/// nothing, and it never prints its secret.
/// </summary>
internal abstract class SharedStore
{
    private const string VariablePrefix = "env:";

    /// <summary>Hears of an outage, from whatever is opened after it is set.</summary>
    public WaitNotice? Notice { get; set; }

    /// <summary>Its kind and address, for messages.</summary>
    public abstract string Title { get; }

    /// <summary>Replaces <c>env:NAME</c> by that variable, which keeps a secret out of the process list.</summary>
    public static string Expand(string text)
    {
        if (!text.StartsWith(VariablePrefix, StringComparison.Ordinal))
        {
            return text;
        }

        var name = text[VariablePrefix.Length..];
        var value = Environment.GetEnvironmentVariable(name)?.Trim();
        if (string.IsNullOrEmpty(value))
        {
            throw new InputException($"The variable {name} is not set. Set it to the connection string or URL.");
        }

        return value;
    }

    /// <summary>Null for text that is not meant as one, such as a folder.</summary>
    /// <param name="blobs">The text of <c>--blobs</c>, if it was given.</param>
    public static SharedStore? Find(string text, string? blobs = null)
    {
        if (PostgresUrl.IsMeant(text))
        {
            var place = blobs is null ? null : DataPlace.Parse(blobs);
            return new PostgresStore(PostgresUrl.Parse(text), place, Environment.GetEnvironmentVariable);
        }

        if (blobs is not null)
        {
            throw new InputException(
                "--blobs goes with --storage postgresql://USER@HOST/DATABASE. Other stores keep their own blobs."
            );
        }

        return AzureAccount.TryParse(text);
    }

    /// <summary>Makes or upgrades the store if need be.</summary>
    /// <param name="patient">A silo waits out an outage. A person would rather hear of it at once.</param>
    /// <exception cref="InputException">It cannot be reached or used.</exception>
    public abstract Task<ISharedStorage> Open(bool patient, CancellationToken cancellation);

    /// <summary>Touches nothing yet.</summary>
    public abstract IStoreContents Contents();
}
