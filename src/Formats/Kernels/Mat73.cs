using System.Text;

namespace Pnp.Formats;

/// <summary>
/// The matrices in HDF5. MAT-file 7.3 is HDF5 behind a 512-byte header, with structs as groups. It stores every array
/// transposed, as Octave does and h5py does not.
/// </summary>
internal sealed class Mat73(Hdf5 hdf, MatMatrices found)
{
    private const int MaxCells = 10_000;

    private static readonly string[] MarksOfNoMatrix = ["MATLAB_empty", "MATLAB_object_decode", "MATLAB_sparse"];

    public void ReadVariables(bool isColumnMajor) => ReadMembers(hdf.Messages(hdf.Root), depth: 0, isColumnMajor);

    private static bool HasAttribute(List<Hdf5Message> messages, params string[] words) =>
        messages.Exists(message =>
            message.Type == Hdf5MessageType.Attribute
            && words.All(word => message.Body.Span.IndexOf(Encoding.ASCII.GetBytes(word)) >= 0)
        );

    private void ReadMembers(List<Hdf5Message> group, int depth, bool isColumnMajor)
    {
        // MATLAB keeps the contents of cells and objects in groups whose names start with #.
        foreach (var member in Hdf5Group.Members(hdf, group).Where(member => !member.Name.StartsWith('#')))
        {
            ReadObject(member.Address, depth, isColumnMajor);
        }
    }

    private void ReadObject(long address, int depth, bool isColumnMajor)
    {
        var messages = hdf.Messages(address);
        if (MarksOfNoMatrix.Any(mark => HasAttribute(messages, mark)) || HasAttribute(messages, "MATLAB_class", "char"))
        {
            return;
        }

        isColumnMajor |= HasAttribute(messages, "MATLAB_class") || HasAttribute(messages, "OCTAVE_NEW_FORMAT");
        var canDescend = depth < MatMatrices.MaxDepth;
        switch (Hdf5Dataset.Of(hdf, messages, found))
        {
            case null when found.OpensStructs && canDescend:
                ReadMembers(messages, depth + 1, isColumnMajor);
                break;
            case { HoldsReferences: true } cells when canDescend:
                if (Numbers.Count(cells.Sides) > MaxCells)
                {
                    throw MatFile.Damaged(null);
                }

                var addresses = Numbers.Decode<long>(cells.Data().Span, NumberType.Int64);
                Array.ForEach(addresses, cell => ReadObject(cell, depth + 1, isColumnMajor));
                break;
            case { Type: not null } matrix when isColumnMajor:
                found.Add([.. matrix.Sides.Reverse()], matrix.Values);
                break;
            case { Type: not null } matrix:
                AddRowMajor(matrix);
                break;
        }
    }

    private void AddRowMajor(Hdf5Dataset matrix)
    {
        var sides = matrix.Sides.Length > 2 ? [.. matrix.Sides.Where(side => side != 1)] : matrix.Sides;
        if (sides.Length > 2)
        {
            throw KernelFile.Volume($"an array of shape ({string.Join(", ", matrix.Sides)})");
        }

        found.Add(sides, () => Numbers.FromColumnMajor(matrix.Values(), [.. sides.Reverse()]));
    }
}
