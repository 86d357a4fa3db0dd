namespace Pnp.Restoration;

/// <summary>
/// The cosine transforms of square blocks from all over a picture, in whose flattest the noise shows.
/// </summary>
/// <param name="Means">Block × channel.</param>
/// <param name="Power">Block × channel × frequency. White noise has its variance at every frequency.</param>
internal sealed record BlockSpectra(int Side, Tensor Means, Tensor Power)
{
    private const int MostValues = 1_500_000;
    private const float FinestCount = 1.5f / 255;

    public int Count => (int)Means.size(0);

    /// <summary>
    /// Leaves out blocks that are masked, filled or clipped. The tensors belong to the caller's scope.
    /// </summary>
    /// <param name="binning">Each value of a block is the mean of a square of pixels of this side.</param>
    /// <param name="mixing">A matrix that is applied to the channels first.</param>
    public static BlockSpectra Of(Measurement measurement, int side, int binning = 1, Tensor? mixing = null)
    {
        var (height, width, channels, pixels) = measurement.Values;
        var reach = side * binning;
        var sparsest = (int)Math.Ceiling(reach * Math.Sqrt((double)pixels.Length / MostValues));

        // Odd, so that it does not keep to one place in JPEG's blocks or a sensor's mosaic.
        var stride = Math.Max(reach / 3, sparsest) | 1;
        var clipsAtWhite = !Array.Exists(pixels, value => value > 1);

        // Where a photon is a large step, zeros are true counts.
        var clipsAtBlack = pixels.Min() == 0 && Array.Exists(pixels, value => value is > 0 and < FinestCount);
        List<float> values = [];
        for (var top = 0; top + reach <= height; top += stride)
        {
            for (var left = 0; left + reach <= width; left += stride)
            {
                var block = measurement.Values.Crop(top, left, reach, reach).Pixels;
                var isSeen = measurement.Mask?.Crop(top, left, reach, reach).Pixels.Contains(0) != true;
                var atWhite = clipsAtWhite ? block.AsSpan().Count(1f) : 0;
                var atBlack = clipsAtBlack ? block.AsSpan().Count(0f) : 0;
                var isClipped = atWhite + atBlack > block.Length / 16;
                var isFilled = block.AsSpan(channels).SequenceEqual(block.AsSpan(..^channels));
                if (isSeen && !isClipped && !isFilled)
                {
                    values.AddRange(block);
                }
            }
        }

        var count = values.Count / (reach * reach * channels);
        var blocks = tensor(values.ToArray(), [count, side, binning, side, binning, channels]).mean([2, 4]);
        blocks = (mixing is null ? blocks : blocks.matmul(mixing.t())).permute(0, 3, 1, 2);
        var basis = Cosines(side);
        return new(side, blocks.mean([2, 3]), basis.matmul(blocks).matmul(basis.t()).square().flatten(2));
    }

    /// <summary>Block × channel: the mean power at the frequencies (down, across) that are chosen.</summary>
    public Tensor PowerAt(Func<int, int, bool> isChosen) =>
        Power.index_select(2, Frequencies(Side, isChosen)).mean([2]);

    /// <summary>The indices of the frequencies (down, across) that are chosen.</summary>
    public static Tensor Frequencies(int side, Func<int, int, bool> isChosen) =>
        tensor(Enumerable.Range(0, side * side).Where(at => isChosen(at / side, at % side)).ToArray(), int64);

    /// <summary>The orthonormal matrix of the cosine transform.</summary>
    public static Tensor Cosines(int side)
    {
        var index = arange(side, float32);
        var basis = outer(index, index + 0.5).mul_(Math.PI / side).cos_();
        return basis / basis.norm(1, keepdim: true);
    }
}
