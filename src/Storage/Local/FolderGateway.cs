using System.Net;
using System.Text;

namespace Pnp.Storage;

/// <summary>Where the silo that holds a folder takes the operator's calls.</summary>
internal static class FolderGateway
{
    public static void Announce(string folder, IPEndPoint gateway) =>
        AtomicFile.Write(PathIn(folder), Encoding.ASCII.GetBytes(gateway.ToString()));

    /// <summary>Call it on taking the folder: by now another silo may have the address of a dead one.</summary>
    public static void Withdraw(string folder)
    {
        if (Read(folder) is not null)
        {
            File.Delete(PathIn(folder));
        }
    }

    /// <summary>Null unless a silo has announced itself and still holds the folder.</summary>
    public static IPEndPoint? Find(string folder) => Read(folder) is { } gateway && IsHeld(folder) ? gateway : null;

    private static IPEndPoint? Read(string folder)
    {
        try
        {
            return IPEndPoint.TryParse(File.ReadAllText(PathIn(folder)), out var gateway) ? gateway : null;
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    private static bool IsHeld(string folder)
    {
        try
        {
            File.OpenRead(Path.Combine(folder, "lock")).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return error is not FileNotFoundException;
        }
    }

    private static string PathIn(string folder) => Path.Combine(folder, "silo-gateway");
}
