namespace Pnp.Grains;

/// <summary>Whether this silo's own storage can take more work. Asking is cheap.</summary>
internal interface IStorageHealth
{
    /// <summary>Whether what was opened has been deleted or moved, which only a restart mends.</summary>
    bool IsGone { get; }

    /// <summary>Null while all is well.</summary>
    Diagnosis? Check();
}

/// <summary>For storage that silos share: hiding every silo in an outage would only make it worse.</summary>
internal sealed class UnwatchedStorage : IStorageHealth
{
    public bool IsGone => false;

    public Diagnosis? Check() => null;
}

internal static class StorageHealthExtensions
{
    /// <summary>Call it before a large write, so that the last free space is left for deleting.</summary>
    public static void Require(this IStorageHealth health)
    {
        if (health.Check() is { } fault)
        {
            var code = fault.Kind == FaultKind.DiskFull ? SystemErrors.NoSpace : SystemErrors.DeviceFailed;
            throw new IOException(fault.Cause, code);
        }
    }
}
