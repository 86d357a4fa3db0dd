using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Pnp.Restoration;

/// <summary>The memory of a channels-last float32 tensor on the CPU. The tensor must outlive it.</summary>
internal readonly unsafe struct FeatureMap
{
    public FeatureMap(Tensor tensor)
    {
        using var pixels = tensor.permute(0, 2, 3, 1);
        if (!pixels.is_contiguous() || tensor.dtype != float32)
        {
            throw new ArgumentException("The tensor is not channels-last float32.", nameof(tensor));
        }

        var shape = pixels.shape;
        Images = (int)shape[0];
        Height = (int)shape[1];
        Width = (int)shape[2];
        Channels = (int)shape[3];
        Start = Address(pixels);
    }

    public float* Start { get; }

    public int Images { get; }

    public int Height { get; }

    public int Width { get; }

    public int Channels { get; }

    public long RowStep => (long)Width * Channels;

    public static float* Address(Tensor contiguous) =>
        (float*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(contiguous.bytes));

    public static Tensor Empty(long images, long channels, long height, long width)
    {
        using var memory = CpuMemory.Floats(images * channels * height * width);
        using var pixels = memory.view(images, height, width, channels);
        return pixels.permute(0, 3, 1, 2);
    }

    public static Tensor EmptyLike(Tensor map) => Empty(map.size(0), map.size(1), map.size(2), map.size(3));

    public long Offset(int image, int row, int column) =>
        ((((long)image * Height) + row) * RowStep) + ((long)column * Channels);
}
