namespace Pnp.Restoration.Tests;

public sealed class PlanTests : TorchTest
{
    public static TheoryData<SolverOptions, bool, string> Choices =>
        new()
        {
            { new(), true, "gs-lbfgs" },
            {
                new()
                {
                    Strength = 2,
                    MaxIterations = 5,
                    Memory = 3,
                },
                true,
                "gs-lbfgs"
            },
            { new(), false, "lbfgs" },
            {
                new() { Alpha = 0.5 },
                true,
                "lbfgs"
            },
            {
                new() { Lambda = 0.5 },
                true,
                "lbfgs"
            },
            {
                new() { Gamma = 0.5 },
                true,
                "lbfgs"
            },
            {
                new() { Beta = 0.5 },
                true,
                "lbfgs"
            },
            {
                new() { DenoiserNoise = 5 },
                true,
                "lbfgs"
            },
            {
                new() { DenoiserRatio = 1 },
                true,
                "lbfgs"
            },
            {
                new() { Stop = StopRule.None },
                true,
                "lbfgs"
            },
        };

    [Theory]
    [MemberData(nameof(Choices), DisableDiscoveryEnumeration = true)]
    public void Auto_keeps_the_meaning_of_the_papers_parameters(SolverOptions options, bool isBuiltIn, string method) =>
        Assert.Equal(method, Json.Name(MethodCatalog.Choose(options, isBuiltIn ? BuiltIn : Model.Wavelet, []).Method));

    [Theory]
    [InlineData("lbfgs")]
    [InlineData("gs-lbfgs")]
    public void A_resumed_solve_keeps_its_plan_whatever_the_defaults_have_become(string method)
    {
        var problem = Blurred(30, 30) with { Noise = null };
        var options = new SolverOptions { Method = UserText.Choice<Method>(method), MaxIterations = 12 };
        using var denoiser = BuiltIn.Load(CPU);
        var upgraded = BuiltIn with { Defaults = new PaperDefaults() };

        using var resumed = new Solver(
            problem with
            {
                Noise = 20,
            },
            options,
            upgraded,
            denoiser,
            CPU,
            SavedAfterOneStep(problem, options)
        );
        resumed.Run(cancellation: TestContext.Current.CancellationToken);

        Assert.Equal(Solve(problem, options, BuiltIn).Image.Pixels, resumed.Estimate().Pixels);
    }

    [Fact]
    public void A_checkpoint_is_refused_by_other_weights()
    {
        var problem = Blurred(16, 16);
        using var denoiser = BuiltIn.Load(CPU);
        var saved = SavedAfterOneStep(problem, new());

        var error = Assert.Throws<InputException>(() =>
            new Solver(problem, new(), BuiltIn with { Hash = "other" }, denoiser, CPU, saved)
        );

        Assert.Contains("Give that model", error.Message);
    }

    [Theory]
    [InlineData("lbfgs")]
    [InlineData("gs-lbfgs")]
    public void More_strength_is_smoother(string method)
    {
        double Roughness(double strength)
        {
            var options = new SolverOptions { Method = UserText.Choice<Method>(method), Strength = strength };
            return Solve(Blurred(40, 40), options).Image.ToTensor(CPU).diff(dim: 3).abs().mean().Value();
        }

        Assert.InRange(Roughness(1), 1.02 * Roughness(3), Roughness(0.3) / 1.02);
    }

    [Fact]
    public void The_wavelet_models_step_condition_is_the_one_that_held()
    {
        var report = Solve(Blurred(32, 32), Lbfgs with { Gamma = 1.5, MaxIterations = 1 }, Model.Wavelet).Report;

        Assert.Equal((1.5, false), (report.Parameters.Gamma, report.StepCondition));
        Assert.True(Solve(Blurred(32, 32), Lbfgs with { MaxIterations = 1 }, Model.Wavelet).Report.StepCondition);
    }

    private static List<byte[]> SavedAfterOneStep(Problem problem, SolverOptions options)
    {
        using var denoiser = BuiltIn.Load(CPU);
        using var solver = new Solver(problem, options, BuiltIn, denoiser, CPU);
        solver.Run(TimeSpan.Zero);
        return [.. solver.Save().Select(part => part.Encode())];
    }
}
