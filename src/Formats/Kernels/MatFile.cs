namespace Pnp.Formats;

/// <summary>
/// The kernels in a MATLAB file: every real matrix that is not a single number, alone or in a cell array, in file
/// order.
/// </summary>
internal static class MatFile
{
    public const int HeaderLength = 128;

    public static bool Matches(ReadOnlySpan<byte> file) =>
        file.StartsWith("MATLAB "u8) && file[..Math.Min(24, file.Length)].IndexOf("MAT-file"u8) > 0;

    public static IReadOnlyList<Kernel> Read(byte[] file)
    {
        var found = new MatMatrices();
        if (file.Length < HeaderLength)
        {
            throw Damaged(null);
        }

        if (file.AsSpan().StartsWith("MATLAB 7.3"u8))
        {
            new Mat73(file, found).ReadVariables();
        }
        else
        {
            var bigEndian = file[HeaderLength - 2] == 'M';
            new Mat5(bigEndian, found).ReadElements(file.AsMemory(HeaderLength), depth: 0);
        }

        if (found.Kernels.Count == 0)
        {
            throw new InputException(
                "The .mat file holds no real matrix. Save the kernel as a full 2-D array, or a cell array of them."
            );
        }

        return found.Kernels;
    }

    public static InputException Damaged(Exception? cause) =>
        new("The .mat file is truncated or damaged. Save or copy it again.", cause);
}
