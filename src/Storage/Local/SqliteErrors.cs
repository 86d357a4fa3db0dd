using Microsoft.Data.Sqlite;
using Pnp.Grains;
using static SQLitePCL.raw;

namespace Pnp.Storage;

/// <summary>Turns SQLite's errors into those of files, which <see cref="Diagnosis"/> knows.</summary>
internal static class SqliteErrors
{
    /// <summary>Null if the disk is not to blame.</summary>
    public static IOException? OfDisk(SqliteException error, string folder)
    {
        if (error.SqliteErrorCode is not (SQLITE_FULL or SQLITE_IOERR or SQLITE_READONLY or SQLITE_CANTOPEN))
        {
            return null;
        }

        // SQLite reports a full disk as an I/O error where it cannot grow its shared memory.
        if (error.SqliteErrorCode == SQLITE_FULL || HasNoSpace(folder))
        {
            return new($"The disk of {folder} is full", SystemErrors.NoSpace);
        }

        return new(
            $"The state in {folder} cannot be written ({error.Message.TrimEnd('.')})",
            SystemErrors.DeviceFailed
        );
    }

    /// <summary>Null if it passes.</summary>
    public static Exception? Lasting(SqliteException error, string folder)
    {
        if (error.SqliteErrorCode is SQLITE_CORRUPT or SQLITE_NOTADB)
        {
            return new InvalidDataException($"The state in {folder} is damaged ({error.Message.TrimEnd('.')})", error);
        }

        return OfDisk(error, folder);
    }

    private static bool HasNoSpace(string folder) =>
        Directory.Exists(folder) && new DriveInfo(Path.GetFullPath(folder)).AvailableFreeSpace == 0;
}
