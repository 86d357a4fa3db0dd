namespace Pnp.Restoration.Tests;

public sealed class CustomPartTests : TorchTest
{
    private const int Side = 40;

    private static readonly Raster Clean = Samples.Grey(Samples.Photo(Side, Side));

    [Theory]
    [InlineData(Method.Auto)]
    [InlineData(Method.Lbfgs)]
    public void An_operator_of_ones_own_is_undone(Method method)
    {
        var echo = new Echo();
        var recorded = Simulator.Simulate(Clean, echo, 2, new(1)).Measurement.Values;

        var restored = Restore(
            recorded,
            new()
            {
                Operator = echo,
                Noise = 2,
                Solver = new() { Method = method },
            }
        );

        Assert.InRange(Psnr(restored) - Psnr(recorded), 6, 60);
    }

    [Fact]
    public void A_robust_data_term_ignores_outliers_that_least_squares_follows()
    {
        var blur = new Blur(SyntheticKernels.Gaussian(1), 1, Boundary.Circular);
        var problem = Simulator.Simulate(Clean, blur, 2, new(1));
        var spotted = WithValues(problem, (value, at) => at % 37 == 0 ? 1 - value : value).Measurement.Values;
        var settings = new RestoreSettings
        {
            Operator = blur,
            Noise = 2,
            Preparation = new() { Outliers = Detection.None },
        };

        var robust = Restore(spotted, settings with { DataTerms = [new Charbonnier()] });

        Assert.InRange(Psnr(robust) - Psnr(Restore(spotted, settings)), 5, 60);
        Assert.InRange(Psnr(robust) - Psnr(problem.Measurement.Values), 1, 60);
    }

    [Fact]
    public void Mistakes_name_their_remedy()
    {
        string Refusal(RestoreSettings settings) =>
            Assert.Throws<InputException>(() => Restore(Clean, settings)).Message;

        Assert.Contains("not the transpose", Refusal(new() { Operator = new Echo(Back: 3) }));
        Assert.Contains("Return Float32 of 1 × 1 × 40 × 40", Refusal(new() { Operator = new Echo { Width = 9 } }));
        Assert.Contains("cannot have Charbonnier", Refusal(new() { DataTerms = [new Charbonnier()], Solver = Lbfgs }));
        Assert.Contains("Run it with Restorer", Assert.Throws<InputException>(new Echo().ToBlob).Message);
    }

    private static double Psnr(Raster image) => Quality.Psnr(image.ToTensor(CPU), Clean.ToTensor(CPU));

    private static Raster Restore(Raster recorded, RestoreSettings settings)
    {
        using var restorer = new Restorer(threads: 1);
        return restorer.Restore(new(recorded.Height, recorded.Width, 1, recorded.Pixels), settings).Picture.Raster;
    }

    private sealed record Echo(int Back = -3) : CustomOperator(Side, Side, 1)
    {
        public override Tensor Forward(Tensor image) => (image + image.roll(3, 3)) / 2;

        public override Tensor Adjoint(Tensor recorded) => (recorded + recorded.roll(Back, 3)) / 2;
    }

    private sealed record Charbonnier : CustomDataTerm
    {
        private const double Knee = 0.01;

        public override Tensor Loss(Tensor predicted, Tensor recorded) =>
            Knee * ((predicted - recorded).square() + (Knee * Knee)).sqrt();
    }
}
