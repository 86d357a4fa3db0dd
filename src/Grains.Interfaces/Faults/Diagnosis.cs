using System.Text.Json;
using Azure;

namespace Pnp.Grains;

internal enum FaultKind
{
    /// <summary>It goes away by itself, as a timeout or the death of a silo does.</summary>
    Passing,
    DiskFull,

    /// <summary>Storage is read-only, broken or gone, or refuses our key.</summary>
    StorageUnusable,

    /// <summary>What was given or stored cannot be used.</summary>
    BadData,
    Bug,
}

/// <summary>Why something failed. This is the one place that tells passing faults from lasting ones.</summary>
/// <param name="Cause">For the operator: it may name paths and addresses.</param>
internal sealed record Diagnosis(FaultKind Kind, string Cause)
{
    public bool IsLasting => Kind != FaultKind.Passing;

    public string Remedy =>
        Kind switch
        {
            FaultKind.DiskFull => "Free some space.",
            FaultKind.StorageUnusable => "Check that the storage is there and may be written.",
            FaultKind.BadData => "Check the inputs and the stored state.",
            FaultKind.Bug => "This is a fault in pnp, so please report it.",
            _ => "Check the silos and their storage.",
        };

    /// <summary>For a tenant, who is told nothing of the server's paths and addresses.</summary>
    public string Summary =>
        Kind switch
        {
            FaultKind.DiskFull => "the server's disk is full",
            FaultKind.StorageUnusable => "the server cannot use its storage",
            FaultKind.BadData => "the server cannot read what it has stored",
            _ => "the server keeps failing",
        };

    /// <summary>Orleans and tasks wrap errors, so the outermost one that lasts decides.</summary>
    public static Diagnosis Of(Exception error)
    {
        for (var link = error; link is not null; link = link.InnerException)
        {
            var kind = KindOf(link);
            if (kind != FaultKind.Passing)
            {
                return new(kind, FirstLine(link));
            }
        }

        return new(FaultKind.Passing, FirstLine(error.GetBaseException()));
    }

    public static bool Passes(Exception error) => !Of(error).IsLasting;

    /// <summary>The error that ends a command.</summary>
    public LastingFaultException ToException(Exception? cause = null) =>
        new($"{Cause}. {Remedy} Finished work is kept, and the same command then goes on from here.", cause);

    private static FaultKind KindOf(Exception error) =>
        error switch
        {
            LastingFaultException { InnerException: { } cause } when !Passes(cause) => Of(cause).Kind,
            LastingFaultException or UnauthorizedAccessException or PathTooLongException => FaultKind.StorageUnusable,
            InputException or DamagedBlobException or InvalidDataException => FaultKind.BadData,
            IOException when SystemErrors.MeansFull(error.HResult) => FaultKind.DiskFull,
            IOException when SystemErrors.MeansUnusable(error.HResult) => FaultKind.StorageUnusable,
            RequestFailedException { Status: 401 or 403 } => FaultKind.StorageUnusable,
            RequestFailedException { ErrorCode: "ContainerNotFound" or "TableNotFound" } => FaultKind.StorageUnusable,
            ArgumentException or NullReferenceException or IndexOutOfRangeException => FaultKind.Bug,
            FormatException or JsonException or InvalidCastException => FaultKind.Bug,
            _ => FaultKind.Passing,
        };

    private static string FirstLine(Exception error) => error.Message.Split('\n')[0].TrimEnd('.', '\r', ' ');
}
