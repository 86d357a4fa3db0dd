using System.Numerics;

namespace Pnp.Restoration.Tests;

public sealed class IndirectTests : TorchTest
{
    private const int Side = 40;

    public static TheoryData<string> Names => [.. Instruments.Names];

    public static MatrixTheoryData<string, Method> Pairings =>
        new(["real", "coils", "sparse"], Enum.GetValues<Method>().Where(method => method != Method.Auto));

    [Theory]
    [MemberData(nameof(Names))]
    public void The_default_method_beats_the_plain_reconstruction(string name)
    {
        var (report, _, _) = Solve(Recorded(name, Side), new());

        Assert.True(report.Scores!.Psnr > report.Scores.InputPsnr + 3, $"{report.Scores}");
        Assert.Empty(report.Warnings);
    }

    [Theory]
    [MemberData(nameof(Pairings))]
    public void Every_method_runs_and_improves(string name, Method method)
    {
        var (report, _, _) = Solve(Recorded(name, 16), new() { Method = method, MaxIterations = 8 });

        Assert.True(report.Scores!.Psnr > report.Scores.InputPsnr, $"{report.Scores}");
    }

    [Theory]
    [InlineData("real", 3e-5f)]
    [InlineData("coils", 4000)]
    [InlineData("sparse", 0.01f)]
    public void The_result_is_in_the_inputs_units(string name, float unit)
    {
        var problem = Recorded(name, 24);
        using var restorer = new Restorer(threads: 1);
        double Psnr(float factor)
        {
            var values = WithValues(problem, (value, _) => value * factor).Measurement.Values;
            var input = new Picture(values) { Levels = Levels.Nominal, IsComplex = problem.Measurement.IsComplex };
            var result = restorer.Restore(input, new() { Operator = problem.Operator }).Picture;
            var image = result.Raster.ToTensor(CPU).Magnitude() * (result.White / factor);
            return Quality.Psnr(image, problem.Truth!.ToTensor(CPU));
        }

        Assert.Equal(Psnr(1), Psnr(unit), 0.7);
    }

    [Theory]
    [InlineData("real")]
    [InlineData("sparse")]
    public void The_noise_is_measured(string name)
    {
        var problem = Simulator.Simulate(Samples.Photo(96, 96), Instruments.Named(name, 96), 5, new(1));
        using var imaging = OperatorMath.Of(problem.Operator).Load(problem.Measurement, CPU);

        Assert.InRange(imaging.MeasureNoise(problem.Measurement).Measured, 4.5, 5.7);
    }

    [Fact]
    public void A_resumed_solve_equals_an_undisturbed_one()
    {
        var problem = Recorded("sparse", 24);
        var options = new SolverOptions { MaxIterations = 18 };
        using var denoiser = BuiltIn.Load(CPU);
        using var first = new Solver(problem, options, BuiltIn, denoiser, CPU);
        first.Run(TimeSpan.Zero, cancellation: TestContext.Current.CancellationToken);
        first.Run(TimeSpan.Zero, cancellation: TestContext.Current.CancellationToken);
        using var resumed = new Solver(
            problem,
            options,
            BuiltIn,
            denoiser,
            CPU,
            [.. first.Save().Select(part => part.Encode())]
        );

        first.Run(cancellation: TestContext.Current.CancellationToken);
        resumed.Run(cancellation: TestContext.Current.CancellationToken);

        Assert.Equal(first.Estimate().Pixels, resumed.Estimate().Pixels);
    }

    [Fact]
    public void Mistakes_in_k_space_get_a_warning()
    {
        var everything = new Mri(Side, Side, [.. Enumerable.Repeat(true, Side * Side)]);
        var full = Simulator
            .Simulate(Samples.Photo(Side, Side), everything, 0, new(1))
            .Measurement.Values.ToTensor(CPU);
        var sparse = Recorded("real", Side).Measurement.Values.ToTensor(CPU);
        using var sampling = new FourierSampling(Instruments.Sampling(Side), CPU);
        string Doubt(Tensor values) => Assert.Single(new KSpace(everything, values.ToRaster()).Doubts());

        Assert.Contains("fftshift", Doubt(fft.ifftshift(full, [2, 3])));
        Assert.Contains("Give complex", Doubt(full.flip(1)));
        Assert.Contains("Check the mask", Doubt(sparse * sampling.Sampled));
    }

    [Fact]
    public void Inputs_that_do_not_fit_name_their_remedy()
    {
        using var restorer = new Restorer(threads: 1);
        var kSpace = Picture.FromComplex(2, 8, 8, new Complex[128]);
        var sinogram = new Picture(12, 8, 1, new float[96]);
        var mri = Instruments.Sampling(8);
        string Refusal(Picture input, RestoreSettings settings) =>
            Assert.Throws<InputException>(() => restorer.Restore(input, settings)).Message;

        Assert.Contains("give the operator mri", Refusal(kSpace, new()));
        Assert.Contains("Give coils", Refusal(kSpace, new() { Operator = mri }));
        Assert.Contains("Give a mask of that size", Refusal(kSpace, new() { Operator = Instruments.Sampling(9) }));
        Assert.Contains("needs k-space", Refusal(sinogram, new() { Operator = mri }));
        Assert.Contains("all black", Refusal(kSpace, new() { Operator = mri with { Sampled = new bool[64] } }));
        Assert.Contains("Transpose", Refusal(sinogram, new() { Operator = Ct.Even(12) }));
        Assert.Contains("Leave scale out", Refusal(sinogram, new() { Operator = Ct.Even(8), Scale = 2 }));
        Assert.Contains(
            "only with the operator blur",
            Refusal(sinogram, new() { Operator = Ct.Even(8), DataTerms = [new Photons { AtWhite = 9 }] })
        );
    }

    [Fact]
    public void A_stored_operator_comes_back_whole()
    {
        var mri = (Mri)Instruments.Named("coils", 6);

        var stored = Assert.IsType<Mri>(ImagingOperator.FromBlob(mri.ToBlob()));

        Assert.Equal(mri.Sampled, stored.Sampled);
        Assert.Equal(ComplexPictures.Parts(mri.Coils), ComplexPictures.Parts(stored.Coils));
    }

    [Theory]
    [InlineData("real")]
    [InlineData("coils")]
    [InlineData("sparse")]
    public void Training_goes_through_the_operator(string name)
    {
        const int Small = 16;
        Raster[] images = [Samples.Photo(Small, Small), Samples.Photo(Small, Small)];
        var specialty = new Specialty([Instruments.Named(name, Small)], [0], Small);
        var plan = new TrainingPlan(0, [8], 0, SolverSteps: 3, SolverRate: 0.05, Method.GsLbfgs);
        using var trainer = new Trainer(plan, images, CPU, specialty: specialty);
        var before = trainer.Validate().Psnr;

        Assert.All(Enumerable.Range(0, plan.Steps), _ => Assert.True(double.IsFinite(trainer.Advance())));

        Assert.NotEqual(before, trainer.Validate().Psnr);
    }

    private static Problem Recorded(string name, int side) =>
        Simulator.Simulate(Samples.Photo(side, side), Instruments.Named(name, side), 1, new(1));
}
