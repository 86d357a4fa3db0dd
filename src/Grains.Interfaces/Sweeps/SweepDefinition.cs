namespace Pnp.Grains;

internal enum Pairing
{
    All,
    Cycle,
}

/// <param name="Hash">Null if the file could not be read, and then <paramref name="Error"/> says why.</param>
internal sealed record SweepImage(
    string Name,
    string? Hash,
    string? Error = null,
    string? Initial = null,
    string? Truth = null
);

internal sealed record SweepKernel(string Name, string Hash);

/// <summary>Which pixels are observed: those that are not zero in a file, or all but a random share.</summary>
internal sealed record SweepMask(string Name, string? Hash, double? Dropped = null);

/// <param name="FileHash">Of the file as the user has it. <paramref name="Hash"/> is of its safetensors form.</param>
internal sealed record SweepModel(string Name, string Hash, string? FileHash = null);

/// <summary>One method with one set of parameters.</summary>
/// <param name="Parameters">The options that the user set, as <c>key=value</c> words.</param>
internal sealed record Variant(
    string Name,
    string Parameters,
    SweepModel Model,
    Boundary Boundary,
    SolverOptions Options
);

/// <summary>How a sweep degrades its clean images.</summary>
internal sealed record Protocol(int? Crop, int Seed, Boundary Boundary);

/// <summary>A grid of reconstructions with every input resolved to a hash. <c>pnp restore</c> is a sweep with no <see cref="Protocol"/>.</summary>
internal sealed record SweepDefinition(
    string Title,
    IReadOnlyList<SweepImage> Images,
    IReadOnlyList<SweepKernel> Kernels,
    Pairing Pairing,
    IReadOnlyList<int> Scales,
    IReadOnlyList<double?> Noises,
    IReadOnlyList<Variant> Variants,
    Protocol? Protocol,
    bool SaveImages,
    string? Tenant = null
)
{
    public const int GalleryImages = 4;
    public const int GalleryVariants = 10;

    public SweepMask? Mask { get; init; }

    public int Count => Images.Count * KernelsPerImage * Scales.Count * Noises.Count * Variants.Count;

    /// <summary>The noise level that the report's curves and gallery show: the middle one.</summary>
    public double? FeaturedNoise => Noises[(Noises.Count - 1) / 2];

    public bool IsOneRestoration => Protocol is null && Count == 1;

    private int KernelsPerImage => Pairing == Pairing.Cycle ? 1 : Kernels.Count;

    /// <summary>Grid order: by image, then kernel, scale, noise and variant.</summary>
    public Cell CellAt(int index)
    {
        var rest = index;
        int Next(int count)
        {
            (rest, var digit) = Math.DivRem(rest, count);
            return digit;
        }

        var (variant, noise, scale, kernel) = (
            Next(Variants.Count),
            Next(Noises.Count),
            Next(Scales.Count),
            Next(KernelsPerImage)
        );
        var isFeatured = kernel == 0 && scale == 0 && Noises[noise] == FeaturedNoise;
        var keep =
            Protocol is not null && isFeatured && rest < GalleryImages && variant < GalleryVariants ? Keep.Comparison
            : SaveImages ? Keep.Result
            : Keep.Trace;
        return new(
            index,
            Images[rest],
            Kernels[Pairing == Pairing.Cycle ? rest % Kernels.Count : kernel],
            Scales[scale],
            Noises[noise],
            Variants[variant],
            isFeatured,
            keep
        );
    }

    /// <summary>Null for a cell whose image could not be read.</summary>
    public ReconstructionSpec? SpecOf(Cell cell) =>
        cell.Image.Hash is null
            ? null
            : new(
                cell.Image.Hash,
                cell.Kernel.Hash,
                cell.Scale,
                cell.Noise,
                cell.Variant.Boundary,
                cell.Variant.Model.Hash,
                cell.Variant.Options,
                Protocol is null
                    ? null
                    : new(Protocol.Crop, Protocol.Seed, cell.Noise ?? 0, Protocol.Boundary, Mask?.Dropped),
                cell.Image.Initial,
                cell.Image.Truth,
                Tenant,
                Mask?.Hash
            );
}

/// <param name="IsFeatured">Whether it has the kernel, scale and noise level that the report's curves show.</param>
internal sealed record Cell(
    int Index,
    SweepImage Image,
    SweepKernel Kernel,
    int Scale,
    double? Noise,
    Variant Variant,
    bool IsFeatured,
    Keep Keep
);
