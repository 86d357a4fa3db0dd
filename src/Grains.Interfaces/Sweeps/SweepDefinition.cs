namespace Pnp.Grains;

internal enum Pairing
{
    All,
    Cycle,

    /// <summary>Each image has operators of its own, found by its name. They are listed image by image.</summary>
    Name,
}

/// <param name="Hash">Null if the file could not be read, and then <paramref name="Error"/> says why.</param>
internal sealed record SweepImage(
    string Name,
    string? Hash,
    string? Error = null,
    string? Initial = null,
    string? Truth = null
);

/// <summary>A stored <see cref="ImagingOperator"/> of any kind. Results and state call it the kernel.</summary>
internal sealed record SweepKernel(string Name, string Hash);

/// <summary>Which pixels are observed: those that are not zero in a file, or all but a random share.</summary>
/// <param name="MarksHoles">True if the file is white at the pixels that are not, and otherwise null.</param>
internal sealed record SweepMask(string Name, string? Hash, double? Dropped = null, bool? MarksHoles = null);

/// <summary>How a sweep degrades its clean images, and scores the results.</summary>
internal sealed record Protocol(int? Crop, int Seed, Boundary Boundary, Scoring? Scoring = null)
{
    /// <summary>True if the images are measured inputs, which are not degraded, and otherwise null.</summary>
    public bool? Observed { get; init; }
}

/// <summary>
/// A job's grid, with every input resolved to a hash. <c>pnp restore</c> makes one with no <see cref="Protocol"/>.
/// </summary>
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

    /// <summary>True if results are written without EXIF, and otherwise null. It changes no solve.</summary>
    public bool? StripsMetadata { get; init; }

    /// <summary>If set, the cells are those of its <see cref="SearchPlan"/>, and not the grid's.</summary>
    public Search? Search { get; init; }

    public int Count => Search is null ? Images.Count * Conditions * Variants.Count : SearchPlan.Of(this).Count;

    /// <summary>How many cells it can name: all of a grid's, and a search's up to the round that it has reached.</summary>
    internal int Known => Search is null ? Count : SearchPlan.Of(this).Known;

    /// <summary>The combinations of kernel, scale and noise level that each image has.</summary>
    internal int Conditions => KernelsPerImage * Scales.Count * Noises.Count;

    internal Keep UsualKeep => SaveImages ? Keep.Result : Keep.Trace;

    /// <summary>The noise level that the report's curves and gallery show: the middle one.</summary>
    public double? FeaturedNoise => Noises[(Noises.Count - 1) / 2];

    public bool IsOneRestoration => Protocol is null && Count == 1;

    /// <summary>Whether its images are clean ones, from which it makes the observations.</summary>
    internal bool Simulates => Protocol is { Observed: not true };

    /// <summary>Whether its results have a truth to be scored against.</summary>
    internal bool IsScored => Simulates || Images.Any(image => image.Truth is not null);

    internal int KernelsPerImage =>
        Pairing switch
        {
            Pairing.Cycle => 1,
            Pairing.Name => Kernels.Count / Images.Count,
            _ => Kernels.Count,
        };

    /// <summary>A restoration that has yet to be given its images.</summary>
    public static SweepDefinition OfRestoration(
        string title,
        SweepKernel kernel,
        RestoreSettings settings,
        Variant variant
    ) =>
        new(title, [], [kernel], Pairing.All, [settings.Scale], [settings.Noise], [variant], null, SaveImages: true)
        {
            StripsMetadata = settings.StripMetadata ? true : null,
        };

    /// <summary>Without the rounds that a search has chosen since.</summary>
    public SweepDefinition AsSubmitted() =>
        Search is null ? this : this with { Search = Search with { Rounds = null } };

    public IEnumerable<Cell> KnownCells() => Enumerable.Range(0, Known).Select(CellAt);

    public Cell CellAt(int index) => Search is null ? GridCell(index) : SearchPlan.Of(this).CellAt(index);

    public Cell GridCell(int image, int condition, int variant) =>
        GridCell((((image * Conditions) + condition) * Variants.Count) + variant);

    /// <summary>Grid order: by image, then kernel, scale, noise and variant.</summary>
    private Cell GridCell(int index)
    {
        var rest = Math.DivRem(index, Variants.Count, out var variant);
        rest = Math.DivRem(rest, Noises.Count, out var noise);
        rest = Math.DivRem(rest, Scales.Count, out var scale);
        var image = Math.DivRem(rest, KernelsPerImage, out var kernel);
        var isFeatured = kernel == 0 && scale == 0 && Noises[noise] == FeaturedNoise;
        var isInGallery = Protocol is not null && isFeatured && image < GalleryImages && variant < GalleryVariants;
        return new(
            index,
            Images[image],
            KernelOf(image, kernel),
            Scales[scale],
            Noises[noise],
            Variants[variant],
            isFeatured,
            isInGallery ? Keep.Comparison : UsualKeep
        );
    }

    /// <summary>Null for a cell whose image could not be read.</summary>
    public ReconstructionSpec? SpecOf(Cell cell)
    {
        if (cell.Image.Hash is null)
        {
            return null;
        }

        return new(
            cell.Image.Hash,
            ToldOperator(cell.Variant) ?? cell.Kernel.Hash,
            cell.Scale,
            cell.Noise,
            cell.Variant.Boundary,
            cell.Variant.Model.Hash,
            cell.Variant.Options,
            SimulationOf(cell),
            cell.Image.Initial,
            cell.Image.Truth,
            Tenant,
            Mask?.Hash,
            cell.Variant.DataTerms
        )
        {
            Preparation = cell.Variant.Preparation,
            MaskMarksHoles = Mask?.MarksHoles,
            Scoring = Simulates ? null : Protocol?.Scoring,
        };
    }

    /// <summary>The hash of what a variant has in place of a measured input's operator, if it has anything.</summary>
    public string? ToldOperator(Variant variant) =>
        !Simulates && variant.Told is { } told ? ContentHash.Of(told.ToBlob()) : null;

    private SweepKernel KernelOf(int image, int kernel) =>
        Pairing switch
        {
            Pairing.Cycle => Kernels[image % Kernels.Count],
            Pairing.Name => Kernels[(image * KernelsPerImage) + kernel],
            _ => Kernels[kernel],
        };

    private Simulation? SimulationOf(Cell cell) =>
        Protocol is null or { Observed: true }
            ? null
            : new(
                Protocol.Crop,
                Protocol.Seed,
                cell.Noise ?? 0,
                Protocol.Boundary,
                Mask?.Dropped,
                cell.Variant.RecordedBy,
                cell.Variant.Told,
                Protocol.Scoring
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
)
{
    /// <summary>Null in a grid.</summary>
    public SearchRound? Round { get; init; }

    /// <summary>A search's tables leave out the cells that chose its winners.</summary>
    public bool IsReported => Round is not { IsHeldOut: false };
}
