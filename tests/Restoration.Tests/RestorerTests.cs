namespace Pnp.Restoration.Tests;

public sealed class RestorerTests : TorchTest
{
    private static readonly Picture Small = new(8, 8, 3, Samples.Photo(8, 8).Pixels);

    public static TheoryData<RestoreSettings, string> BadSettings =>
        new()
        {
            {
                new() { Scale = 0 },
                "scale"
            },
            {
                new() { Noise = double.NaN },
                "noise"
            },
            {
                new() { Boundary = (Boundary)7 },
                "boundary"
            },
            {
                new() { Kernel = new(2, 2, [1, 2, 3]) },
                "3 weights"
            },
            {
                new() { Kernel = new(1, 2, [0, 0]) },
                "sum to zero"
            },
            {
                new() { Mask = new(1, 1, 1, [1]) },
                "The mask is 1×1"
            },
            {
                new() { Solver = new() { Alpha = -1 } },
                "alpha"
            },
            {
                new() { Solver = new() { Method = (Method)99 } },
                "method"
            },
            {
                new()
                {
                    Kernel = new(1, 2, [1, 1]),
                    Solver = new() { Method = Method.Pgd, Lambda = 1e4 },
                },
                "diverged"
            },
        };

    [Fact]
    public void It_gives_the_solvers_result_for_an_unnormalised_kernel()
    {
        var problem = Blurred(40, 33, boundary: Boundary.Open);
        var image = problem.Measurement.Values;
        var kernel = ((Blur)problem.Operator).Kernel;
        using var restorer = new Restorer(device: "cpu", threads: 1);

        var restored = restorer.Restore(
            new(image.Height, image.Width, 3, image.Pixels),
            new() { Kernel = kernel with { Weights = [.. kernel.Weights.Select(weight => 4 * weight)] }, Noise = 7.65 },
            TestContext.Current.CancellationToken
        );

        Assert.InRange(Samples.LargestDifference(Solve(problem, new()).Image, restored.Picture.Raster), 0, 5e-3);
    }

    [Theory]
    [MemberData(nameof(BadSettings), DisableDiscoveryEnumeration = true)]
    public void Bad_settings_name_their_cause(RestoreSettings settings, string words)
    {
        using var restorer = new Restorer(threads: 1);

        Assert.Contains(
            words,
            Assert
                .Throws<InputException>(() => restorer.Restore(Small, settings, TestContext.Current.CancellationToken))
                .Message
        );
    }

    [Fact]
    public void Misuse_is_an_exception_and_no_crash()
    {
        var restorer = new Restorer(threads: 1);

        Assert.Throws<InputException>(() => new Restorer(Stream.Null));
        Assert.Throws<InputException>(() => new Picture(2, 2, 3, [0.5f]));
        Assert.Throws<InputException>(() => new Picture(1, 1, 1, [float.NaN]));
        Assert.Throws<OperationCanceledException>(() => restorer.Restore(Small, new(), new(canceled: true)));
        restorer.Dispose();
        Assert.Throws<ObjectDisposedException>(() =>
            restorer.Restore(Small, new(), TestContext.Current.CancellationToken)
        );
    }
}
