namespace Pnp.Restoration;

/// <summary>One term of a gradient by a set of filters: two maps of a <see cref="Tape"/>, and their weight.</summary>
internal sealed record FilterSides(Tensor Input, Tensor Output, double Factor);

/// <summary>The gradient of Σ factor·⟨output, convolution(input)⟩ by the filters.</summary>
internal static class FilterGradient
{
    /// <param name="filters">Those of 3×3 keep a map's size, and all others have a stride of 2.</param>
    public static Tensor Of(Tensor filters, IReadOnlyList<FilterSides> terms)
    {
        var side = filters.size(2);
        if (side == 3 && CpuLayers.Suit(filters))
        {
            return CpuLayers.Correlation(terms);
        }

        var (outputs, inputs) = (filters.size(0), filters.size(1));
        var sum = zeros([outputs, side * side * inputs], filters.dtype, filters.device);
        foreach (var (input, output, factor) in terms)
        {
            using var scope = NewDisposeScope();
            var (padded, stride) = side == 3 ? (nn.functional.pad(input, [1, 1, 1, 1]), 1) : (input, 2);
            var windows = padded.unfold(2, side, stride).unfold(3, side, stride).permute(0, 2, 3, 4, 5, 1);
            var pixels = output.permute(0, 2, 3, 1).reshape(-1, outputs);
            sum.add_(pixels.t().mm(windows.reshape(pixels.size(0), -1)), factor);
        }

        return sum.view(outputs, side, side, inputs).permute(0, 3, 1, 2);
    }
}
