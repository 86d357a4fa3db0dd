using Microsoft.AspNetCore.Http;

namespace Pnp.Silo;

/// <summary>
/// A body is sent after its turn in <see cref="HeavyWork"/> has ended, so a large one waits for its reader on disk.
/// </summary>
internal static class Downloads
{
    private const int BytesInMemory = 1 << 20;

    public static async Task<IResult> Of(byte[] content, string type = "application/octet-stream", string? name = null)
    {
        if (content.Length <= BytesInMemory)
        {
            return Results.File(content, type, name);
        }

        return await Spool(file => file.WriteAsync(content).AsTask(), type, name);
    }

    public static async Task<IResult> Spool(Func<Stream, Task> write, string type, string? name)
    {
        var file = new FileStream(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            1 << 16,
            FileOptions.DeleteOnClose | FileOptions.Asynchronous
        );
        try
        {
            await write(file);
            file.Position = 0;
            return Results.File(file, type, name);
        }
        catch
        {
            await file.DisposeAsync();
            throw;
        }
    }
}
