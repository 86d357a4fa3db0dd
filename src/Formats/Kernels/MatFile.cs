namespace Pnp.Formats;

/// <summary>
/// The kernels in a MATLAB or HDF5 file: every real matrix that is not a single number, alone or in a cell array, in
/// file order. Structs and groups are searched only if that finds none, so they never change a kernel's number.
/// </summary>
internal static class MatFile
{
    public const int HeaderLength = 128;

    public static bool Matches(ReadOnlySpan<byte> file) =>
        HasHeader(file) || Hdf5.StartIn(file) is not null || Mat4.Matches(file);

    public static IReadOnlyList<Kernel> Read(byte[] file)
    {
        var isPlainHdf5 = !HasHeader(file) && !Mat4.Matches(file);
        var kernels = Search(file, opensStructs: isPlainHdf5);
        if (!isPlainHdf5 && !kernels.Exists(IsMatrix))
        {
            var inStructs = Search(file, opensStructs: true);
            kernels = kernels.Count == 0 || inStructs.Exists(IsMatrix) ? inStructs : kernels;
        }

        if (kernels.Count == 0)
        {
            throw new InputException(
                $"The file holds no real matrix with a positive sum and sides of at most {Limits.KernelSide}. "
                    + "Save the kernel as a full 2-D array, or a cell array of them."
            );
        }

        return kernels;
    }

    public static InputException Damaged(Exception? cause) =>
        new("The MATLAB or HDF5 file is truncated or damaged. Save or copy it again.", cause);

    private static bool HasHeader(ReadOnlySpan<byte> file) =>
        file.StartsWith("MATLAB "u8) && file[..Math.Min(24, file.Length)].IndexOf("MAT-file"u8) > 0;

    private static bool IsMatrix(Kernel kernel) => kernel is { Height: > 1, Width: > 1 };

    private static List<Kernel> Search(byte[] file, bool opensStructs)
    {
        var found = new MatMatrices(opensStructs);
        if (Hdf5.StartIn(file) is { } start)
        {
            new Mat73(new(file.AsMemory(start)), found).ReadVariables(isColumnMajor: HasHeader(file));
        }
        else if (Mat4.Matches(file))
        {
            Mat4.ReadVariables(file, found);
        }
        else if (file.Length >= HeaderLength && !file.AsSpan().StartsWith("MATLAB 7.3"u8))
        {
            var bigEndian = file[HeaderLength - 2] == 'M';
            new Mat5(bigEndian, found).ReadElements(file.AsMemory(HeaderLength), depth: 0);
        }
        else
        {
            throw Damaged(null);
        }

        // Beside a matrix, a struct's vectors are its pixel size, wavelengths and the like.
        return opensStructs && found.Kernels.Exists(IsMatrix) ? found.Kernels.FindAll(IsMatrix) : found.Kernels;
    }
}
