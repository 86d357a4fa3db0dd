using static Pnp.Formats.Tests.Fixture;

namespace Pnp.Formats.Tests;

public sealed class MeasuredKernelTests
{
    private static readonly string[] Extensions = [".csv", ".npy", ".tif", ".png"];

    [Theory]
    [InlineData(63, 1.6, 100, 3)]
    [InlineData(15, 1.6, 100, 3)]
    [InlineData(32, 1.0, 100, 0)]
    [InlineData(128, 3.0, 20000, 10)]
    [InlineData(63, 1.6, 0, 5)]
    [InlineData(63, 1.6, 1, 0.4)]
    public void A_bead_loses_its_background_and_noise_once(int side, double deviation, double level, double noise)
    {
        var bead = Bead(side, deviation);

        var read = Read(Recorded(bead, level, noise));

        Assert.InRange(Distance(bead, read), 0, 0.03);
        Assert.Contains("background", Assert.Single(read.Notes!));
        Assert.Empty(KernelCleanup.Doubts(read, scale: 1));
        Assert.Same(read, KernelCleanup.Apply(read));
    }

    [Fact]
    public void Noise_that_was_clipped_at_zero_goes_too()
    {
        var bead = Bead(63, 1.6);
        var noisy = Recorded(bead, level: 0, noise: 8);

        var read = Read(noisy with { Weights = [.. noisy.Weights.Select(weight => Math.Max(0, weight))] });

        Assert.InRange(Distance(bead, read), 0, 0.03);
    }

    [Fact]
    public void A_background_that_is_left_gets_a_warning()
    {
        var bead = Recorded(Bead(41, 1.6), level: 100, noise: 1);
        var sloped = Kernel.Tabulate(41, 41, (row, column) => bead.At(row, column) + (4 * column));

        Assert.All([Read(sloped), Read(bead, Detection.None)], kernel =>
        {
            Assert.Null(kernel.Notes);
            Assert.Contains("background", Assert.Single(KernelCleanup.Doubts(kernel, scale: 1)));
        });
    }

    [Theory]
    [InlineData(13, 0)]
    [InlineData(63, 0)]
    [InlineData(64, 100)]
    [InlineData(1100, 0)]
    public void A_centre_in_the_corner_moves_to_the_middle(int side, double level)
    {
        var bead = Bead(side, 1.6);

        var read = Read(InCorner(Recorded(bead, level, noise: level / 30), side));

        Assert.InRange(Distance(bead, read), 0, 0.03);
        Assert.Contains("corner", read.Notes![^1]);
    }

    [Fact]
    public void A_shake_in_the_corner_comes_back_as_it_was() =>
        Assert.All(KernelFile.Read(Bytes("data/kernels/Levin09.mat")), shake =>
        {
            var read = Read(InCorner(shake, 128));
            Assert.True(Distance(shake, read) < 1e-6 || KernelCleanup.Doubts(read, scale: 1).Any());
        });

    [Theory]
    [InlineData(5, 0, 0)]
    [InlineData(-2, 3, 100)]
    [InlineData(-9, -9, 100)]
    public void A_bead_off_the_middle_is_centred(int down, int across, double level)
    {
        var read = Read(Recorded(Bead(35, 1.6, down, across), level, noise: level / 30));

        Assert.InRange(Distance(Bead(35, 1.6), read), 0, 0.03);
        Assert.Contains("Centred", read.Notes![^1]);
    }

    [Fact]
    public void A_doubtful_centre_gets_a_warning_and_no_guess()
    {
        var streak = Kernel.Tabulate(21, 21, (row, column) => row == 16 && column is > 7 and < 13 ? 1 : 0);
        var doubleImage = Kernel.Tabulate(9, 9, (row, column) => row == column && row % 8 == 0 ? 1 : 0);

        Assert.All([streak, doubleImage, Bead(21, 1.6, 1, 0), SyntheticKernels.Assumed(4)], kernel =>
        {
            var read = Read(kernel);
            Assert.InRange(Distance(kernel, read), 0, 1e-6);
            Assert.Single(KernelCleanup.Doubts(read, scale: 1));
        });
    }

    [Theory]
    [InlineData("data/kernels/Levin09.mat")]
    [InlineData("data/kernels/kernels_12.mat")]
    [InlineData("data/camera-shake/boat_kernel.png")]
    [InlineData("data/camera-shake/flower_kernel.png")]
    [InlineData("data/camera-shake/wall_kernel.png")]
    public void Published_kernels_stay_exactly_as_they_are(string name) =>
        Assert.Equal(
            KernelFile.Read(Bytes(name), Detection.None).Select(Json.Text),
            KernelFile.Read(Bytes(name)).Select(Json.Text)
        );

    [Fact]
    public void Saved_kernels_stay_exactly_as_they_are()
    {
        var random = new SeededRandom(1);
        Kernel[] kernels =
        [
            .. Enumerable.Range(1, 8).Select(SyntheticKernels.Assumed),
            .. Enumerable.Range(0, 60).Select(_ => SyntheticKernels.Shake(random, random.Uniform(5, 31))),
            .. Enumerable.Range(0, 12).Select(step => SyntheticKernels.Line(15, 15 * step)),
            .. Enumerable.Range(1, 12).Select(SyntheticKernels.Box),
            .. Enumerable.Range(1, 12).Select(radius => SyntheticKernels.Disk(radius)),
            .. Enumerable.Range(1, 12).Select(step => SyntheticKernels.Gaussian(step / 2.0)),
            .. Enumerable.Range(1, 12).Select(deviation => Bead(15, deviation)),
            .. Enumerable.Range(9, 12).Select(side => Samples.RandomKernel(random, side, side)),
            Kernel.Tabulate(31, 31, (row, column) => 1 / (4 + Math.Pow(double.Hypot(row - 15, column - 15), 3))),
        ];

        Assert.All(kernels.SelectMany(kernel => Extensions.Select(type => KernelWriter.Write(kernel, type))), file =>
            Assert.Equal(Json.Text(KernelFile.Read(file, Detection.None)), Json.Text(KernelFile.Read(file)))
        );
    }

    [Fact]
    public void Levins_kernels_raise_no_doubt() =>
        Assert.All(KernelFile.Read(Bytes("data/kernels/Levin09.mat")), shake =>
            Assert.Empty(KernelCleanup.Doubts(shake, scale: 1))
        );

    [Theory]
    [InlineData(".npy")]
    [InlineData(".tif")]
    [InlineData(".png")]
    public void Each_colour_keeps_its_own_bead_and_its_shift_from_the_others(string extension)
    {
        Kernel[] Beads(int down) => [Bead(41, 2, down, 1), Bead(41, 1.5, down, 0), Bead(41, 1, down, -1)];
        Kernel[] recorded = [.. Beads(down: 6).Select((bead, colour) => Recorded(bead, 50 * (colour + 1), noise: 2))];

        var read = KernelFile.Read(KernelWriter.Write(recorded[0] with { Colours = recorded }, extension))[0];

        var stored = ((Blur)ImagingOperator.FromBlob(new Blur(read).ToBlob())).Kernel;
        Assert.All(Beads(down: 0), (bead, colour) => Assert.InRange(Distance(bead, stored.Colours![colour]), 0, 0.03));
        Assert.Equal(2, stored.Notes!.Count);
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(0, 1, 0)]
    [InlineData(1, 0.5, 0.25)]
    public void A_tinted_kernel_is_one_kernel(double red, double green, double blue)
    {
        var bead = Bead(11, 1.2);
        Kernel Tinted(double gain) => bead with { Weights = [.. bead.Weights.Select(weight => gain * weight)] };

        var read = Read(bead with { Colours = [Tinted(red), Tinted(green), Tinted(blue)] });

        Assert.Null(read.Colours);
        Assert.InRange(Distance(bead, read), 0, 1e-6);
    }

    [Fact]
    public void A_3D_kernel_is_refused()
    {
        byte[][] files =
        [
            Npy.Write([5, 7, 7], new float[245], NumberType.Float32),
            Npy.Write([3, 7, 7], new float[147], NumberType.Float32),
            Bytes("volume.h5"),
            Bytes("stack.tif"),
        ];

        Assert.All(files, file => AssertRefused("The kernel is 3-D", () => KernelFile.Read(file)));
    }

    [Theory]
    [InlineData("struct-v5.mat", 1)]
    [InlineData("beside-struct-v5.mat", 1)]
    [InlineData("struct-v73.mat", 1)]
    [InlineData("octave-layout.h5", 1)]
    [InlineData("latest.h5", 5)]
    public void Structs_and_groups_give_their_matrices_the_right_way_round(string name, int count)
    {
        var kernels = KernelFile.Read(Bytes(name));

        Assert.Equal(count, kernels.Count);
        Assert.All(kernels, kernel => AssertKernel(kernel, 2, 1, 2, 3, 4, 5, 6));
    }

    [Fact]
    public void Version_4_is_read_in_either_byte_order()
    {
        byte[] bigEndian = [0, 0, 4, 6, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, (byte)'k', 0, 0, 1, 1, 0];
        var kernels = KernelFile.Read(Bytes("matrices-v4.mat"));

        Assert.Equal(2, kernels.Count);
        AssertKernel(kernels[0], 2, 1, 2, 3, 4, 5, 6);
        AssertKernel(kernels[1], 2, 4, 5, 6, 1, 2, 3);
        AssertKernel(KernelFile.Read(bigEndian)[0], 1, 1, 256);
    }

    private static Kernel Bead(int side, double deviation, int down = 0, int across = 0) =>
        Kernel.Tabulate(side, side, (row, column) =>
            Math.Exp(-Math.Pow(double.Hypot(row - (side / 2) - down, column - (side / 2) - across) / deviation, 2) / 2)
        );

    /// <summary>In a camera's whole counts, with a peak of 3,000.</summary>
    private static Kernel Recorded(Kernel bead, double level, double noise)
    {
        var random = SeededRandom.From($"bead {level} {noise}");
        return bead with
        {
            Weights =
            [
                .. bead.Weights.Select(weight => Math.Round(level + (3000 * weight) + (noise * random.Normal()))),
            ],
        };
    }

    private static Kernel InCorner(Kernel kernel, int side) =>
        Kernel.Tabulate(side, side, (row, column) =>
            kernel.At((row + (kernel.Height / 2)) % side, (column + (kernel.Width / 2)) % side)
        );

    private static Kernel Read(Kernel kernel, Detection cleanup = Detection.Auto) =>
        KernelFile.Read(KernelWriter.Write(kernel, ".npy"), cleanup)[0];

    /// <summary>The share of the weight that differs, with their centres on each other.</summary>
    private static double Distance(Kernel first, Kernel second)
    {
        const int Side = 129;
        static IEnumerable<double> Framed(Kernel kernel)
        {
            var sum = kernel.Weights.Sum();
            return InCorner(kernel.Unpadded(), Side).Weights.Select(weight => weight / sum);
        }

        return Framed(first).Zip(Framed(second), (one, other) => Math.Abs(one - other)).Sum();
    }
}
