namespace Pnp.Requests;

/// <summary>An option of a restoration. This table serves the command's flags, the API's form fields and the OpenAPI document.</summary>
/// <param name="TakesFile">Whether its value may be a file.</param>
internal sealed record RestoreOption(string Key, string Placeholder, string Help, bool TakesFile = false)
{
    public static RestoreOption Kernel { get; } =
        new(
            "kernel",
            "K",
            "The blur: a file (psf.png, k.npy, k.csv, Levin09.mat#1), or gaussian:1.6, box:9, disk:3, line:15,30 or shake:SEED.",
            TakesFile: true
        );

    public static RestoreOption Scale { get; } = new("scale", "N", "Enlarge by this factor. Default: 1.");

    public static RestoreOption Mask { get; } =
        new(
            "mask",
            "FILE",
            "Fill in the pixels that are zero in this image, which has the input's size.",
            TakesFile: true
        );

    public static RestoreOption Noise { get; } =
        new("noise", "N", "The noise level, as 7.65 (of 255) or 3%. Default: auto.");

    public static RestoreOption Boundary { get; } =
        new("boundary", "open|circular", "open for photographs (the default), circular for the paper's model.");

    public static RestoreOption Model { get; } = new("model", "M", ModelChoice.Help, TakesFile: true);

    public static RestoreOption Activation { get; } =
        new(
            "activation",
            "silu|softplus|elu|relu",
            "The network's activation, for a weights file that does not record it."
        );

    public static RestoreOption Initial { get; } =
        new("initial", "FILE", "The starting point. Default: the input, enlarged bicubically.", TakesFile: true);

    public static RestoreOption Truth { get; } =
        new("truth", "FILE", "The ground truth, for PSNR and SSIM.", TakesFile: true);

    public static IReadOnlyList<RestoreOption> All { get; } =
    [
        Kernel,
        Scale,
        Mask,
        Noise,
        Boundary,
        Model,
        Activation,
        .. SolverOption.All.Select(option => new RestoreOption(option.Key, option.Placeholder, option.Help)),
        Initial,
        Truth,
    ];
}
