namespace Pnp.Formats;

/// <summary>MAT-file level 5, which MATLAB writes for -v6 and -v7, and SciPy always.</summary>
internal sealed class Mat5(bool bigEndian, MatMatrices found)
{
    private const int MatrixElement = 14;
    private const int CompressedElement = 15;
    private const int CellClass = 1;
    private const int FirstNumericClass = 6;
    private const int LastNumericClass = 15;
    private const int ComplexFlag = 0x800;

    public void ReadElements(ReadOnlyMemory<byte> data, int depth, bool isInCell = false)
    {
        while (!data.IsEmpty && depth <= MatMatrices.MaxDepth)
        {
            var (type, content) = Next(ref data);
            if (type == CompressedElement)
            {
                ReadElements(found.Inflate(content), depth + 1, isInCell);
            }
            else if (type == MatrixElement && !content.IsEmpty)
            {
                ReadMatrix(content, depth, isInCell);
            }
        }
    }

    private void ReadMatrix(ReadOnlyMemory<byte> data, int depth, bool isInCell)
    {
        var flags = Word(Next(ref data).Content, 0);
        if (
            (flags & 0xFF) is not (CellClass or (>= FirstNumericClass and <= LastNumericClass))
            || (flags & ComplexFlag) != 0
        )
        {
            return;
        }

        var shape = Numbers.Decode<long>(Next(ref data).Content.Span, NumberType.Int32, bigEndian);
        // A variable with no name is where MATLAB keeps the insides of objects and function handles.
        if (Next(ref data).Content.IsEmpty && !isInCell)
        {
            return;
        }

        if ((flags & 0xFF) == CellClass)
        {
            ReadElements(data, depth + 1, isInCell: true);
            return;
        }

        // MATLAB stores whole numbers in the smallest type that holds them, whatever the array's class.
        var (type, content) = Next(ref data);
        var numbers = type switch
        {
            1 => NumberType.Int8,
            2 => NumberType.UInt8,
            3 => NumberType.Int16,
            4 => NumberType.UInt16,
            5 => NumberType.Int32,
            6 => NumberType.UInt32,
            7 => NumberType.Float32,
            9 => NumberType.Float64,
            12 => NumberType.Int64,
            13 => NumberType.UInt64,
            _ => throw MatFile.Damaged(null),
        };
        if (Numbers.Count(shape) * numbers.Size() != content.Length)
        {
            throw MatFile.Damaged(null);
        }

        found.Add(shape, () => Numbers.Decode<double>(content.Span, numbers, bigEndian));
    }

    private (long Type, ReadOnlyMemory<byte> Content) Next(ref ReadOnlyMemory<byte> data)
    {
        var tag = Word(data, 0);
        // Up to four bytes of content share the tag's eight.
        var (type, start, length) = tag >> 16 == 0 ? (tag, 8, Word(data, 4)) : (tag & 0xFFFF, 4, tag >> 16);
        if (length > data.Length - start)
        {
            throw MatFile.Damaged(null);
        }

        var content = data.Slice(start, (int)length);
        var end = type == CompressedElement ? start + length : (start + length + 7) / 8 * 8;
        data = data[(int)Math.Min(end, data.Length)..];
        return (type, content);
    }

    private long Word(ReadOnlyMemory<byte> data, int at) =>
        data.Length >= at + 4
            ? Numbers.Decode<long>(data.Span.Slice(at, 4), NumberType.UInt32, bigEndian)[0]
            : throw MatFile.Damaged(null);
}
