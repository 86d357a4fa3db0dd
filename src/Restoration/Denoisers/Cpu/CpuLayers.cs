using System.Runtime.Intrinsics;

namespace Pnp.Restoration;

/// <summary>
/// Hand-vectorised layers for inference on the CPU, where libtorch has no Winograd convolution and fuses nothing.
/// </summary>
internal static class CpuLayers
{
    /// <summary>Two of the widest registers.</summary>
    private const int ChannelMultiple = 32;

    public static bool Suit(Tensor filters) =>
        filters is { device_type: DeviceType.CPU, dtype: ScalarType.Float32, requires_grad: false }
        && filters.size(0) % ChannelMultiple == 0;

    public static ILayer Block(NamedFilters first, NamedFilters second, Activation activation, NoiseBias? bias) =>
        Vector512.IsHardwareAccelerated
            ? new CpuBlock<WideLanes>(first, second, activation, bias)
            : new CpuBlock<PortableLanes>(first, second, activation, bias);

    /// <summary>See <see cref="FilterGradient"/>.</summary>
    public static Tensor Correlation(IReadOnlyList<FilterSides> terms) =>
        Vector512.IsHardwareAccelerated
            ? WinogradCorrelation<WideLanes>.Of(terms)
            : WinogradCorrelation<PortableLanes>.Of(terms);

    /// <summary>Null unless a row of the filters is a whole number of 128-bit registers.</summary>
    public static ILayer? Downsampling(Tensor filters)
    {
        if (filters.size(1) * filters.size(3) % Vector128<float>.Count != 0)
        {
            return null;
        }

        return Vector512.IsHardwareAccelerated
            ? new CpuDownsampling<WideLanes>(filters)
            : new CpuDownsampling<PortableLanes>(filters);
    }
}
