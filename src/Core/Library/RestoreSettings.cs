namespace Pnp;

/// <summary>How a picture was degraded, and how to restore it. With no kernel, scale or mask the job is denoising.</summary>
public sealed record RestoreSettings
{
    /// <summary>The blur. With a <see cref="Scale"/> and no kernel, one is assumed that lines the result up with other upscalers'.</summary>
    public Kernel? Kernel { get; init; }

    /// <summary>The factor to enlarge by, from 1 to 8.</summary>
    public int Scale { get; init; } = 1;

    /// <summary>A picture of the input's size, which is zero where pixels are to be filled in.</summary>
    public Picture? Mask { get; init; }

    /// <summary>The noise's standard deviation on the 0–255 scale, or null to measure it.</summary>
    public double? Noise { get; init; }

    /// <summary>What lies past the picture's edges.</summary>
    public Boundary Boundary { get; init; } = Boundary.Open;

    /// <summary>The method and its parameters.</summary>
    public SolverOptions Solver { get; init; } = new();

    /// <summary>Holds the settings to the rules of the command line, and gives the kernel to solve with.</summary>
    internal Kernel Check()
    {
        InputException.At(nameof(Scale), () => UserText.Integer(UserText.Text(Scale), 1, Limits.Scale));
        InputException.At(nameof(Noise), () => UserText.Noise(FormattableString.Invariant($"{Noise ?? 0}")));
        InputException.At(nameof(Boundary), () => UserText.Choice<Boundary>(Json.Name(Boundary)));
        SolverOption.CheckRanges(Solver);
        SolverOption.CheckTogether(Solver);
        return Kernel switch
        {
            null => SyntheticKernels.Assumed(Scale),
            (> 0 and var height, > 0 and var width, var weights) when weights.Length == (long)height * width =>
            // Scaling a loaded kernel a second time would change its last bits, and so the result's.
            Kernel.Trimmed(height, width, weights)
                is var trimmed
            && trimmed.Weights.Length == weights.Length
            && Math.Abs(weights.Sum() - 1) < 1e-12
                ? Kernel
                : trimmed,
            _ => throw new InputException(
                $"The kernel is {Kernel.Width}×{Kernel.Height} and has {Kernel.Weights.Length} weights. Give one for each pixel, row by row."
            ),
        };
    }
}
