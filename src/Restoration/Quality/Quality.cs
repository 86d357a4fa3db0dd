namespace Pnp.Restoration;

/// <summary>Scores against a ground truth, with peak 1, on unclipped images, in float64.</summary>
internal static class Quality
{
    /// <summary>Identical images score this rather than infinity, which would swallow every mean.</summary>
    public const double BestPsnr = 150;

    private const int WindowRadius = 5;
    private const double WindowDeviation = 1.5;
    private const double LuminanceConstant = 0.01 * 0.01;
    private const double ContrastConstant = 0.03 * 0.03;

    public static Scores Score(Tensor result, Tensor input, Tensor truth) =>
        new(Psnr(input, truth), Psnr(result, truth), Psnr(Luma(result), Luma(truth)), Ssim(result, truth));

    public static double Psnr(Tensor image, Tensor truth)
    {
        using var scope = NewDisposeScope();
        return Psnr((image - truth).SquaredNorm().Value() / truth.numel());
    }

    public static double Psnr(double meanSquaredError) => Math.Min(BestPsnr, -10 * Math.Log10(meanSquaredError));

    /// <summary>Wang et al. 2004: an 11×11 Gaussian window wherever it fits, averaged over the channels.</summary>
    public static double Ssim(Tensor image, Tensor truth) =>
        Enumerable
            .Range(0, (int)truth.size(1))
            .Average(channel =>
            {
                using var scope = NewDisposeScope();
                var x = image.narrow(1, channel, 1).to(float64);
                var y = truth.narrow(1, channel, 1).to(float64);
                var meanX = LocalMean(x);
                var meanY = LocalMean(y);
                var product = meanX * meanY;
                var squares = (meanX * meanX).addcmul_(meanY, meanY, 1);
                var covariance = LocalMean(x * y).sub_(product);
                var variances = LocalMean((x * x).addcmul_(y, y, 1)).sub_(squares);
                var numerator = product.mul_(2).add_(LuminanceConstant).mul_(covariance.mul_(2).add_(ContrastConstant));
                return numerator
                    .div_(squares.add_(LuminanceConstant).mul_(variances.add_(ContrastConstant)))
                    .mean()
                    .Value();
            });

    /// <summary>Y of ITU-R BT.601 in studio range, as the super-resolution literature scores it. The offset cancels.</summary>
    private static Tensor Luma(Tensor image) =>
        image.size(1) == 1
            ? image
            : (image.select(1, 0) * (65.481 / 255))
                .add_(image.select(1, 1), 128.553 / 255)
                .add_(image.select(1, 2), 24.966 / 255);

    private static Tensor LocalMean(Tensor image)
    {
        using var rows = Smooth(image, axis: 2);
        return Smooth(rows, axis: 3);
    }

    private static Tensor Smooth(Tensor image, int axis)
    {
        var radius = (int)Math.Min(WindowRadius, (image.size(axis) - 1) / 2);
        double[] taps =
        [
            .. Enumerable
                .Range(-radius, (2 * radius) + 1)
                .Select(at => Math.Exp(-at * at / (2 * WindowDeviation * WindowDeviation))),
        ];
        var length = image.size(axis) - (2 * radius);
        var sum = zeros_like(image.narrow(axis, 0, length));
        foreach (var (offset, tap) in taps.Index())
        {
            sum.add_(image.narrow(axis, offset, length), tap / taps.Sum());
        }

        return sum;
    }
}
