namespace Pnp.Restoration.Tests;

public sealed class ColourKernelTests : TorchTest
{
    private static readonly Kernel Coloured = Gaussian(1.3) with
    {
        Colours = [Gaussian(2), Gaussian(1.3), Gaussian(0.6)],
    };

    public static TheoryData<Method> Methods => [.. Enum.GetValues<Method>().Where(method => method != Method.Auto)];

    [Theory]
    [InlineData(24, 1)]
    [InlineData(24, 2)]
    [InlineData(1640, 1)]
    public void Each_channel_is_blurred_by_its_own_kernel(int side, int scale)
    {
        var image = rand([1, 3, side, side]);
        using var whole = BlurMath.Circular([Coloured], scale, side, side, CPU);

        var blurred = whole.Forward(image);

        Assert.All(Coloured.Colours!, (colour, channel) =>
        {
            using var single = BlurMath.Circular([colour], scale, side, side, CPU);
            var difference = single.Forward(image.narrow(1, channel, 1)) - blurred.narrow(1, channel, 1);
            Assert.InRange(difference.abs().max().Value(), 0, 1e-5);
        });
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Every_method_gains_from_them(Method method) =>
        Assert.InRange(Gain(Simulate(scale: 1), new() { Method = method, MaxIterations = 12 }), 1, 30);

    [Fact]
    public void They_serve_with_a_scale_a_mask_and_a_camera()
    {
        var camera = new Camera { Response = Response.Srgb };
        Problem[] problems = [Simulate(scale: 2), Simulate(scale: 1).Dropping(0.3, new(1)), Simulate(scale: 1, camera)];

        Assert.All(problems, problem => Assert.InRange(Gain(problem, new()), 0.5, 30));
    }

    [Fact]
    public void A_grey_picture_takes_their_common_weights()
    {
        var problem = Simulator.Simulate(Samples.Grey(Samples.Photo(40, 40)), new Blur(Coloured), 2, new(1));

        var (report, image, _) = Solve(problem, new());

        Assert.Equal(Solve(problem with { Operator = new Blur(Gaussian(1.3)) }, new()).Image.Pixels, image.Pixels);
        Assert.Contains(report.Notes!, note => note.Contains("three colours"));
    }

    [Fact]
    public void The_library_cleans_a_kernel_unless_told_not_to_and_checks_its_colours()
    {
        var picture = new Picture(Simulate(scale: 1).Measurement.Values);
        var raised = Gaussian(1) with { Weights = [.. Gaussian(1).Weights.Select(weight => weight + 0.02)] };
        using var restorer = new Restorer(device: "cpu", threads: 1);
        Restored Restore(RestoreSettings settings) =>
            restorer.Restore(picture, settings, TestContext.Current.CancellationToken);

        Assert.Contains(Restore(new() { Kernel = raised }).Notes, note => note.Contains("background"));
        Assert.Contains(Restore(new() { Kernel = raised, KernelCleanup = Detection.None }).Warnings, warning =>
            warning.Contains("background")
        );
        var error = Assert.Throws<InputException>(() => Restore(new() { Kernel = raised with { Colours = [raised] } }));
        Assert.Contains("colours do not fit", error.Message);
    }

    private static Kernel Gaussian(double deviation) =>
        Kernel
            .Tabulate(13, 13, (row, column) =>
                Math.Exp(-Math.Pow(double.Hypot(row - 6, column - 6) / deviation, 2) / 2)
            )
            .Normalised();

    private static Problem Simulate(int scale, DataTerm? recordedBy = null) =>
        Simulator.Simulate(Samples.Photo(52, 52), new Blur(Coloured, scale), 2.55, new(1), recordedBy);

    /// <summary>In dB, over a solve with the common weights.</summary>
    private static double Gain(Problem problem, SolverOptions options)
    {
        var common = problem with { Operator = ((Blur)problem.Operator).For(channels: 1) };
        return Solve(problem, options).Report.Scores!.Psnr - Solve(common, options).Report.Scores!.Psnr;
    }
}
