namespace Pnp.Restoration;

/// <summary>Random training patches and degradations.</summary>
internal sealed class Patches(IReadOnlyList<Raster> images, Device device)
{
    /// <summary>The side of the largest patch, and so of the smallest usable image.</summary>
    public const int LargestSide = 96;

    public bool AreGrey { get; } = images.All(image => image.Channels == 1 || image.HasEqualChannels());

    /// <summary>A kernel for deblurring at scale 1, or the anti-aliasing blur at a larger scale.</summary>
    public static Kernel DrawKernel(SeededRandom random, int scale) =>
        (scale, random.Uniform()) switch
        {
            (> 1, < 0.9) => SyntheticKernels.Gaussian(random.Uniform(0.6, 2.2)),
            (> 1, _) => SyntheticKernels.Antialias(scale),
            (_, < 0.7) => SyntheticKernels.Shake(random, random.Uniform(6, 29)),
            (_, < 0.85) => SyntheticKernels.Gaussian(
                random.Uniform(0.6, 2.5),
                random.Uniform(0.6, 2.5),
                random.Uniform(0, Math.PI)
            ),
            (_, < 0.9) => SyntheticKernels.Box(3 + random.Below(9)),
            (_, < 0.95) => SyntheticKernels.Disk(random.Uniform(1.5, 6)),
            _ => SyntheticKernels.Line(random.Uniform(4, 25), random.Uniform(0, 180)),
        };

    public static Tensor PerPatch(double[] values, Device device) =>
        tensor(values).to(float32, device).view(-1, 1, 1, 1);

    /// <summary>One patch with its image's own channels. It is turned only in ways that keep its shape.</summary>
    public Raster DrawAsStored(SeededRandom random, int height, int width)
    {
        using var scope = NewDisposeScope();
        var image = images[random.Below(images.Count)];
        var top = random.Below(image.Height - height + 1);
        var left = random.Below(image.Width - width + 1);
        var patch = image.Crop(top, left, height, width).ToTensor(CPU);
        var turns = height == width ? random.Below(4) : 2 * random.Below(2);
        patch = patch.rot90(turns, (2, 3));
        return (random.Below(2) == 0 ? patch : patch.flip(2)).ToRaster();
    }

    /// <summary>The rougher of two patches. Most of a picture's error is in its texture.</summary>
    public Tensor DrawTextured(SeededRandom random, int side) =>
        Draw(random, 2, side).split(1).MaxBy(patch => patch.diff(dim: 2).abs().mean().Value())!;

    public Tensor Draw(SeededRandom random, int count, int side) =>
        cat([
                .. Enumerable
                    .Range(0, count)
                    .Select(_ =>
                    {
                        var image = images[random.Below(images.Count)];
                        var crop = image.Crop(
                            random.Below(image.Height - side + 1),
                            random.Below(image.Width - side + 1),
                            side,
                            side
                        );
                        var patch = crop.ToTensor(device).expand(-1, 3, -1, -1).rot90(random.Below(4), (2, 3));
                        return random.Below(2) == 0 ? patch : patch.flip(2);
                    }),
            ])
            .contiguous();
}
