namespace Pnp.Restoration.Tests;

/// <summary>One contract for every operator, on odd sizes and on even and oblong kernels.</summary>
public sealed class OperatorTests : TorchTest
{
    public static MatrixTheoryData<string, int> Operators =>
        new(
            ["1 circular", "2 circular", "3 circular", "1 open", "2 open", "3 open", .. Instruments.Names],
            [0, 1, 2, 3, 4]
        );

    [Theory]
    [MemberData(nameof(Operators))]
    public void The_adjoint_moves_across_the_inner_product(string name, int seed)
    {
        var (a, x, y, _) = Draw(name, seed);

        Assert.Equal(a.Forward(x).Dot(y).Value(), x.Dot(a.Adjoint(y)).Value(), 1e-4);
        Assert.InRange((a.Normal(x) - a.Adjoint(a.Forward(x))).abs().max().Value(), 0, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Operators))]
    public void The_fit_is_the_squared_distance_with_its_gradient(string name, int seed)
    {
        var (a, x, y, _) = Draw(name, seed);
        using var fit = a.FitTo(y);
        var difference = a.Forward(x) - y;

        Assert.Equal(difference.SquaredNorm().Value(), fit.SquaredNorm(x).Value(), 1e-3);
        Assert.Equal(fit.SquaredNorm(x).Value(), fit.At(x).SquaredNorm.Value());
        Assert.InRange((fit.At(x).Gradient - a.Adjoint(difference)).abs().max().Value(), 0, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Operators))]
    public void The_norm_is_the_largest_singular_value_or_bounds_it_closely(string name, int seed)
    {
        var (a, x, _, _) = Draw(name, seed);
        var channels = x.size(1) == Raster.ComplexChannels ? 2 : 1;
        var size = channels * x.size(2) * x.size(3);
        var matrix = a.Forward(eye(size).view(size, channels, x.size(2), x.size(3))).reshape(size, -1).to(float64);

        var largest = linalg.svdvals(matrix).max().square().Value();

        var isBound = a is PartlyObserved or Projection || name == "coils";
        Assert.InRange(largest / a.SquaredNorm, isBound ? 0.5 : 1 - 1e-5, 1 + 1e-5);
    }

    [Theory]
    [MemberData(nameof(Operators))]
    public void The_prox_meets_its_optimality_condition(string name, int seed)
    {
        var (a, v, y, random) = Draw(name, seed);
        var weight = random.LogUniform(0.05, 50);

        var x = a.Prox(v, y, weight);

        Assert.InRange((x - v).add(a.Adjoint(a.Forward(x) - y), weight).abs().max().Value(), 0, 2e-5 * (1 + weight));
    }

    [Theory]
    [InlineData(3, 3)]
    [InlineData(4, 2)]
    [InlineData(1, 6)]
    public void Blur_is_true_convolution_about_index_size_over_two(int height, int width)
    {
        var kernel = Samples.RandomKernel(new(1), height, width);
        var point = zeros(1, 1, 9, 11);
        point[0, 0, 4, 5] = 1;
        using var blur = new BlurMath(new(kernel, 1, Boundary.Circular)).Operator(9, 11, CPU);

        var image = blur.Forward(point).Window(4 - (height / 2), 5 - (width / 2), height, width).ToData().Values;

        Assert.All(kernel.Weights, (weight, at) => Assert.Equal(weight, image[at], 1e-6));
    }

    [Fact]
    public void Super_resolution_keeps_every_third_pixel_from_the_first()
    {
        using var sampling = new BlurMath(new(Kernel.Identity, 3, Boundary.Circular)).Operator(2, 2, CPU);

        Assert.Equal([0, 3, 18, 21], sampling.Forward(arange(36, float32).view(1, 1, 6, 6)).round().ToData().Values);
    }

    [Fact]
    public void The_open_boundary_does_not_wrap()
    {
        var degradation = new Blur(Samples.RandomKernel(new(2), 4, 7));
        var margins = new BlurMath(degradation).Margins(10, 13);
        var canvas = new SeededRandom(3).Normal(
            [1, 1, 10 + margins.Top + margins.Bottom, 13 + margins.Left + margins.Right],
            CPU
        );
        using var blur = new BlurMath(degradation).Operator(10, 13, CPU);

        var valid = nn.functional.conv2d(
            canvas,
            tensor(degradation.Kernel.Weights).to(float32).view(1, 1, 4, 7).flip(2, 3)
        );

        Assert.InRange(
            (blur.Forward(canvas) - valid.Window(margins.Top - 1, margins.Left - 3, 10, 13)).abs().max().Value(),
            0,
            1e-5
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void Bicubic_enlargement_follows_a_parabola_through_the_top_left_samples(int scale)
    {
        var enlarged = Bicubic.Enlarge(arange(8, float32).square().expand(1, 1, 2, 8), scale).ToData().Values;

        Assert.All(Enumerable.Range(scale, 5 * scale), at =>
            Assert.Equal(Math.Pow((double)at / scale, 2), enlarged[at], 1e-4)
        );
    }

    private static (LinearOperator A, Tensor X, Tensor Y, SeededRandom Random) Draw(string name, int seed)
    {
        if (name.Split(' ') is [var scale, var boundary])
        {
            return DrawBlur(int.Parse(scale), boundary == "open", seed);
        }

        var random = SeededRandom.From($"{name} {seed}");
        var side = 6 + seed;
        var (a, scene, _) = OperatorMath.Of(Instruments.Named(name, side)).Expose(Samples.Photo(side, side));
        return (a, random.Normal(scene.shape, CPU), random.Normal(a.Forward(scene).shape, CPU), random);
    }

    private static (LinearOperator A, Tensor X, Tensor Y, SeededRandom Random) DrawBlur(int scale, bool open, int seed)
    {
        var random = SeededRandom.From($"{scale} {seed}");
        var height = 7 + (seed % 2);
        var width = 7 + random.Below(3);
        // Signed weights put the largest singular value away from frequency zero.
        var kernel = Samples.RandomKernel(random, 2 + seed, 1 + random.Below(6));
        kernel =
            seed == 4 && !open
                ? kernel with
                {
                    Weights = [.. kernel.Weights.Select(_ => 0.3 * random.Normal())],
                }
                : kernel;
        var a = new BlurMath(new(kernel, scale, open ? Boundary.Open : Boundary.Circular)).Operator(height, width, CPU);
        var y = random.Normal([1, 3, height, width], CPU);
        return (a, random.Normal(a.Adjoint(y).shape, CPU), y, random);
    }
}
