namespace Pnp.Restoration;

/// <summary>Errors like JPEG's: the cosine transform of each 8×8 block is rounded, fine detail most coarsely.</summary>
internal static class BlockCompression
{
    private const int Side = 8;

    /// <param name="step">What a block's mean is rounded to, in the orthonormal transform.</param>
    public static Tensor Apply(Tensor image, double step)
    {
        using var scope = NewDisposeScope();
        var height = image.size(2);
        var width = image.size(3);
        var padding = new Margins(0, Shortfall(height), 0, Shortfall(width));
        var padded = padding.Add(image, PaddingModes.Replicate);
        var blocks = padded.reshape(-1, Side, padded.size(3) / Side, Side).transpose(1, 2);

        var basis = Table(Cosine).to(image.device);
        var steps = Table((row, column) => step * (1 + (0.5 * (row + column)))).to(image.device);
        var coefficients = basis.matmul(blocks).matmul(basis.t());
        var rounded = (coefficients / steps).round() * steps;
        var decoded = basis.t().matmul(rounded).matmul(basis);
        return padding.Remove(decoded.transpose(1, 2).reshape(padded.shape)).MoveToOuterDisposeScope();
    }

    private static long Shortfall(long length) => (Side - (length % Side)) % Side;

    private static double Cosine(int frequency, int place) =>
        Math.Sqrt((frequency == 0 ? 1.0 : 2.0) / Side) * double.CosPi((place + 0.5) * frequency / Side);

    private static Tensor Table(Func<int, int, double> entry)
    {
        float[] values = [.. Enumerable.Range(0, Side * Side).Select(at => (float)entry(at / Side, at % Side))];
        return tensor(values).view(Side, Side);
    }
}
