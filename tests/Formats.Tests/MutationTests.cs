namespace Pnp.Formats.Tests;

/// <summary>
/// A damaged file gives a result or an <see cref="InputException"/>, in bounded memory. A reader that hangs trips the
/// timeout.
/// </summary>
public sealed class MutationTests
{
    private const long AllocationBound = 200_000_000;

    private static readonly int Rounds = int.TryParse(
        Environment.GetEnvironmentVariable("PNP_MUTATIONS"),
        out var rounds
    )
        ? rounds
        : 1000;

    [Theory(Timeout = 600_000)]
    [InlineData("views.ckpt")]
    [InlineData("views-legacy.ckpt")]
    [InlineData("views-protocol4.ckpt")]
    [InlineData("reference/models/narrow-prox-drunet.ckpt")]
    [InlineData("reference/models/narrow-drunet-legacy.pth")]
    [InlineData("reference/models/narrow-drunet.safetensors")]
    public Task Weights(string name) =>
        Mutate(name, file =>
            name.Contains('/') || !TorchFile.Matches(file) ? WeightsFile.Read(file) : TorchFile.Read(file)
        );

    [Theory(Timeout = 600_000)]
    [InlineData("cells-v5.mat")]
    [InlineData("pages-v5.mat")]
    [InlineData("cells-v73.mat")]
    [InlineData("matrices-v4.mat")]
    [InlineData("struct-v5.mat")]
    [InlineData("struct-v73.mat")]
    [InlineData("latest.h5")]
    [InlineData("octave-layout.h5")]
    [InlineData("fortran-big-endian.npy")]
    [InlineData("data/kernels/Levin09.mat")]
    [InlineData("data/kernels/kernels_12.mat")]
    public Task Kernels(string name) => Mutate(name, KernelFile.Read);

    [Theory(Timeout = 600_000)]
    [InlineData("big-endian-tiled.tif")]
    [InlineData("planar-float.tif")]
    [InlineData("twelve-bit.tif")]
    [InlineData("alpha-lzw.tif")]
    [InlineData("jpeg.tif")]
    [InlineData("palette.tif")]
    [InlineData("lzma-strips.tif")]
    [InlineData("lzma-big-endian-tiled.tif")]
    [InlineData("zstd-strips.tif")]
    [InlineData("zstd-float.tif")]
    [InlineData("palette.png")]
    [InlineData("palette.bmp")]
    [InlineData("progressive.jpg")]
    [InlineData("cmyk.jpg")]
    [InlineData("alpha.webp")]
    public Task Images(string name) =>
        Mutate(name, file => ImageFile.Read(file, (height, width) => Limits.CheckKernel(height, width)));

    /// <summary>Whatever is read of a damaged header must also be written again.</summary>
    [Theory(Timeout = 600_000)]
    [InlineData("cube.fits")]
    [InlineData("extension.fits")]
    [InlineData("imagej.tif")]
    [InlineData("ome.tif")]
    [InlineData("thumbnail-above.tif")]
    [InlineData("exif.jpg")]
    public Task Stacks_and_metadata(string name) => Mutate(name, file =>
        {
            var picture = ImageFile.ReadStack(file, (height, width, planes) =>
                Limits.CheckKernel(height * planes, width)
            );
            var enlarged = picture with { Metadata = picture.Metadata.Enlarged(Enlargement.Centred(2)) };
            return ImageFile.Write(enlarged, ImageFile.FormatOf(name)!.Value);
        });

    private static Task Mutate(string name, Func<byte[], object> read)
    {
        var original = Fixture.Bytes(name);
        return Task.Run(() =>
        {
            var refused = 0;
            for (var round = 0; round < Rounds; round++)
            {
                var file = Damage(original, SeededRandom.From($"{name} {round}"));
                var before = GC.GetAllocatedBytesForCurrentThread();
                var error = Record.Exception(() => read(file));
                var allocated = GC.GetAllocatedBytesForCurrentThread() - before;

                Assert.True(error is null or InputException, $"Round {round}: {error}");
                Assert.True(allocated < AllocationBound, $"Round {round} allocated {allocated} bytes: {error}");
                refused += error is null ? 0 : 1;
            }

            Assert.InRange(refused, Rounds / 20, Rounds - 1);
        });
    }

    private static byte[] Damage(byte[] original, SeededRandom random)
    {
        var file = random.Below(8) == 0 ? original[..(8 + random.Below(original.Length - 8))] : [.. original];
        for (var edits = 1 + random.Below(4); edits > 0; edits--)
        {
            // Structure sits near the ends of a file, and the middle is mostly numbers.
            var offset = random.Below(Math.Min(file.Length - 4, 9000));
            var at = random.Below(4) switch
            {
                0 => file.Length - 4 - offset,
                1 => random.Below(file.Length - 4),
                _ => offset,
            };
            byte[] patch = random.Below(4) switch
            {
                0 => [0xFF, 0xFF, 0xFF, 0x7F],
                1 => [(byte)(file[at] ^ (1 << random.Below(8)))],
                2 => [(byte)('0' + random.Below(10))],
                _ => [(byte)random.Below(256)],
            };
            patch.CopyTo(file, at);
        }

        return file;
    }
}
