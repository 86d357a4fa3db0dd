namespace Pnp.Restoration.Tests;

public sealed class DefaultsTests
{
    [Theory]
    [InlineData("lbfgs", 1, 2.55, 0.5, 1, 2.55)]
    [InlineData("lbfgs", 1, 7.65, 0.5, 1, 5.7375)]
    [InlineData("lbfgs", 1, 12.75, 0.7, 1, 9.5625)]
    [InlineData("lbfgs", 2, 2.55, 0.5, 4, 5.1)]
    [InlineData("lbfgs", 3, 7.65, 0.5, 1.5, 7.65)]
    [InlineData("pgd", 1, 2.55, 1, 0.99, 1.9)]
    [InlineData("drs-diff", 2, 12.75, 1, 0.99, 6.375)]
    [InlineData("drs", 1, 2.55, 0.5, 5, 5.1)]
    [InlineData("alpha-pgd", 1, 7.65, 0.8, 2.25, 7.65)]
    [InlineData("alpha-pgd", 3, 7.65, 1, 8, 15.3)]
    [InlineData("fista", 2, 7.65, 0.5, 1.485, 7.65)]
    [InlineData("lbfgs", 1, 10.2, 0.6, 1, 7.65)]
    public void Prox_DRUNet_gets_the_papers_tables(
        string method,
        int scale,
        double noise,
        double alpha,
        double lambda,
        double denoiserNoise
    )
    {
        var parameters = new PaperDefaults().Resolve(
            new() { Method = UserText.Choice<Method>(method) },
            new(noise, scale, 1.0 / scale / scale)
        );

        Assert.Equal(alpha, parameters.Alpha, 1e-9);
        Assert.Equal(lambda, parameters.Lambda, 1e-9);
        Assert.Equal(denoiserNoise, parameters.DenoiserNoise, 1e-9);
    }

    [Theory]
    [InlineData(1.0, null, null)]
    [InlineData(0.27, 0.8, 0.1)]
    [InlineData(1.7, null, 0.0)]
    public void The_built_in_defaults_meet_the_step_condition_for_the_true_norm(
        double squaredNorm,
        double? gamma,
        double? beta
    )
    {
        var parameters = Model
            .From(BuiltInModel.ForPaper)
            .Defaults.Resolve(
                new()
                {
                    Method = Method.Lbfgs,
                    Gamma = gamma,
                    Beta = beta,
                },
                new(3, 2, squaredNorm)
            );

        Assert.Equal(1 - parameters.Beta, parameters.Gamma * parameters.Lambda * squaredNorm, 1e-12);
    }

    [Theory]
    [InlineData(2.0, 8, 1, 0.25, false, 0.99)]
    [InlineData(2.0, 16, 1, 0.25, false, 0.495)]
    [InlineData(2.0, 16, 0.25, 0.1, false, 1.2375)]
    [InlineData(2.0, 16, 1, 1, true, 0.99)]
    [InlineData(null, 16, 0.25, 0.1, false, 3.96)]
    public void The_data_weigh_less_where_a_step_would_let_in_too_much_noise(
        double? inflow,
        double noise,
        double squaredNorm,
        double noiseGain,
        bool isDenoising,
        double lambda
    )
    {
        var defaults = new TrainedDefaults(TrainingPlan.Defaults with { Inflow = inflow }, StageCorrections.None);

        Assert.Equal(
            lambda,
            defaults
                .Resolve(new() { Method = Method.Lbfgs }, new(noise, 1, squaredNorm, isDenoising, noiseGain))
                .Lambda,
            1e-9
        );
    }

    [Theory]
    [InlineData(1, null, null, 8, 8)]
    [InlineData(2, null, null, 24, 24)]
    [InlineData(1, 1000, null, 1000, 1000)]
    [InlineData(1, 1000, 8, 1000, 8)]
    public void DPIRs_schedule_spans_its_iterations_unless_told_otherwise(
        int scale,
        int? maxIterations,
        int? schedule,
        int iterations,
        int span
    )
    {
        var parameters = new PaperDefaults().Resolve(
            new()
            {
                Method = Method.Dpir,
                MaxIterations = maxIterations,
                Schedule = schedule,
            },
            new(7.65, scale, 1)
        );

        Assert.Equal((iterations, span), (parameters.MaxIterations, parameters.Schedule));
    }
}
