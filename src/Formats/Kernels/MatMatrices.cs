using System.IO.Compression;

namespace Pnp.Formats;

/// <summary>Collects a file's matrices as kernels, within a budget that a damaged file cannot exceed.</summary>
internal sealed class MatMatrices
{
    public const int MaxDepth = 4;

    private const int MaxValues = 8_000_000;

    private double values;
    private long bytesLeft = 128_000_000;

    public List<Kernel> Kernels { get; } = [];

    /// <param name="shape">MATLAB's: rows, columns, then pages, each of which is a kernel.</param>
    /// <param name="readColumnMajor">Called only once the size is known to be acceptable.</param>
    public void Add(long[] shape, Func<double[]> readColumnMajor)
    {
        var count = Numbers.Count(shape);
        if (shape is not [var rows, var columns, ..] || count <= 1)
        {
            return;
        }

        Limits.CheckKernel(rows, columns);
        if ((values += count) > MaxValues)
        {
            throw new InputException(
                $"The .mat file holds more than {MaxValues:N0} values. Save the kernels in a file of their own."
            );
        }

        var data = readColumnMajor();
        foreach (var page in data.Length == count ? data.Chunk((int)(rows * columns)) : throw MatFile.Damaged(null))
        {
            Kernels.Add(
                InputException.At($"Matrix {Kernels.Count + 1}", () =>
                    Kernel.Normalised((int)rows, (int)columns, Numbers.FromColumnMajor(page, [rows, columns]))
                )
            );
        }
    }

    public ReadOnlyMemory<byte> Inflate(ReadOnlyMemory<byte> compressed)
    {
        using var source = new ZLibStream(new MemoryStream(Spend(compressed).ToArray()), CompressionMode.Decompress);
        using var inflated = new MemoryStream();
        var piece = new byte[1024];
        try
        {
            for (int read; (read = source.Read(piece)) > 0; )
            {
                inflated.Write(Spend(piece.AsMemory(0, read)).Span);
            }
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw MatFile.Damaged(error);
        }

        return inflated.GetBuffer().AsMemory(0, (int)inflated.Length);
    }

    /// <summary>Counts bytes that are about to be copied.</summary>
    public ReadOnlyMemory<byte> Spend(ReadOnlyMemory<byte> bytes) =>
        (bytesLeft -= bytes.Length) >= 0
            ? bytes
            : throw new InputException(
                "The .mat file unpacks to more than 128 MB. Save the kernels in a file of their own."
            );
}
