namespace Pnp.Client.Tests;

/// <summary>Runs the real command in a folder of its own.</summary>
public abstract class CommandTest : IDisposable
{
    private protected Scratch Files { get; } = new();

    public void Dispose()
    {
        Files.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected Child Start(params string[] arguments) => new(Cli.Program, arguments, Files.Root);

    private protected async Task<Finished> Run(params string[] arguments)
    {
        using var child = Start(arguments);
        return await child.Finish();
    }

    private protected void WritePhotos(int count, int side)
    {
        for (var place = 1; place <= count; place++)
        {
            Files.Write($"photos/{place}.png", Samples.Png(side, side, place));
        }
    }

    /// <summary>How many checkpoint blobs the embedded state in this folder holds.</summary>
    private protected int CheckpointBlobs(string stateFolder)
    {
        try
        {
            return Directory
                .GetFiles(Files[$"{stateFolder}/blobs/checkpoints"], "*", SearchOption.AllDirectories)
                .Length;
        }
        catch (DirectoryNotFoundException)
        {
            return 0;
        }
    }
}
