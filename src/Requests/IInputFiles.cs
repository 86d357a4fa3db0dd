namespace Pnp.Requests;

/// <param name="Reference">What <see cref="IInputFiles.Read"/> takes.</param>
internal sealed record FoundImage(string Name, string Reference);

/// <summary>Where a request's files come from: paths for a command, and uploads for the HTTP API.</summary>
internal interface IInputFiles
{
    /// <exception cref="InputException">There is no such file.</exception>
    byte[] Read(string reference);

    /// <summary>What results and messages call it.</summary>
    string NameOf(string reference);

    /// <summary>The references of the images that one entry of a sweep file stands for.</summary>
    IReadOnlyList<string> FindImages(string entry);

    /// <summary>The files below a folder, named by their paths in it. Null if the entry is no folder.</summary>
    IReadOnlyList<FoundImage>? FilesIn(string entry);

    /// <summary>Names the images of one sweep, without repeats.</summary>
    IReadOnlyList<FoundImage> NameImages(IReadOnlyList<string> references);
}
