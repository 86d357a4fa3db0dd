namespace Pnp;

/// <summary>Convolution with a kernel, and then every <paramref name="Scale"/>-th pixel from the first.</summary>
/// <param name="Kernel">The point-spread function.</param>
/// <param name="Scale">The factor to enlarge by, from 1 to 8.</param>
/// <param name="Boundary">What lies past the picture's edges.</param>
public sealed record Blur(Kernel Kernel, int Scale = 1, Boundary Boundary = Boundary.Open) : ImagingOperator
{
    internal static OptionName KernelOption { get; } =
        new(
            "kernel",
            "K",
            "The blur: auto or auto:SIDE to estimate it, a file (psf.png, k.npy, k.csv, Levin09.mat#1), "
                + "or gaussian:1.6, box:9, disk:3, line:15,30 or shake:SEED.",
            TakesFile: true
        )
        {
            SweepKey = "kernels",
        };

    internal static OperatorKind Kind { get; } = new("blur", typeof(Blur), [KernelOption], Read);

    internal bool IsIdentity => Scale == 1 && Kernel.Weights.Length == 1;

    /// <summary>The whole observed pixels that cover half of a kernel's side.</summary>
    internal int Reach(int kernelSide) => ((kernelSide / 2) + Scale - 1) / Scale;

    internal override ImagingOperator At(int scale, Boundary boundary) =>
        this with
        {
            Scale = scale,
            Boundary = boundary,
        };

    internal override byte[] ToBlob() => Json.Bytes(Kernel);

    internal override ImagingOperator Checked()
    {
        var (height, width, weights) = Kernel;
        if (height < 1 || width < 1 || weights?.Length != (long)height * width)
        {
            throw new InputException(
                $"The kernel is {width}×{height} and has {weights?.Length ?? 0} weights. "
                    + "Give one for each pixel, row by row."
            );
        }

        // Scaling a loaded kernel a second time would change its last bits, and so the result's.
        var trimmed = Kernel.Trimmed(height, width, weights);
        var isReady = trimmed.Weights.Length == weights.Length && Math.Abs(weights.Sum() - 1) < 1e-12;
        return isReady ? this : this with { Kernel = trimmed };
    }

    private static IReadOnlyList<NamedOperator> Read(IOperatorOptions options)
    {
        if (options.Text(KernelOption) is { } spec)
        {
            if (BlindBlur.TryParse(spec) is { } blind)
            {
                return [new(blind.Name, blind)];
            }

            return [.. options.Kernels(spec).Select(named => new NamedOperator(named.Name, new Blur(named.Kernel)))];
        }

        var name = options.Scale == 1 ? "none" : "antialias";
        return [new(name, new Blur(SyntheticKernels.Assumed(options.Scale)))];
    }
}
