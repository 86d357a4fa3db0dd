namespace Pnp.Restoration.Tests;

public sealed class SolverTests : TorchTest
{
    public static TheoryData<string> Methods => [.. Enum.GetValues<Method>().Except([Method.Auto]).Select(Json.Name)];

    public static MatrixTheoryData<string, int> DescentRuns =>
        new(["lbfgs", "minfbe", "pgd", "drs-diff"], [0, 1, 2, 3]);

    [Theory]
    [MemberData(nameof(DescentRuns))]
    public void The_objective_falls_at_every_step(string method, int seed)
    {
        var problem = Blurred(
            37 + seed,
            45,
            seed,
            scale: 1 + (seed / 2),
            seed == 1 ? Boundary.Open : Boundary.Circular
        );

        var (report, _, trace) = Solve(
            problem,
            new()
            {
                Method = UserText.Choice<Method>(method),
                MaxIterations = 15,
                Stop = StopRule.None,
            }
        );

        Assert.All(trace.Zip(trace.Skip(1)), pair =>
            Assert.True(pair.Second.Objective <= pair.First.Objective * (1 + 1e-6), $"{pair}")
        );
        Assert.All(trace.Where(point => point.Envelope is not null), point =>
            Assert.True(point.Objective <= point.Envelope * (1 + 1e-6), $"{point}")
        );
        Assert.Equal((true, true), (report.StepCondition, report.Monotone));
    }

    [Fact]
    public void An_iteration_costs_two_passes_and_one_more_for_each_backtrack()
    {
        var report = Solve(Blurred(40, 40), new() { MaxIterations = 10, Stop = StopRule.None }).Report;

        Assert.Equal(20 + report.Backtracks, report.Evaluations);
        Assert.InRange(report.Backtracks, 0, 3);
    }

    [Theory]
    [InlineData("envelope")]
    [InlineData("objective")]
    public void Each_stopping_rule_ends_the_run_near_its_limit(string rule)
    {
        var limit = Solve(Blurred(48, 48), new() { MaxIterations = 150, Stop = StopRule.None }).Report;

        var report = Solve(
            Blurred(48, 48),
            new() { MaxIterations = 300, Stop = UserText.Choice<StopRule>(rule) }
        ).Report;

        Assert.Equal(rule, Json.Name(report.StopReason));
        Assert.Equal(limit.Scores!.Psnr, report.Scores!.Psnr, 0.1);
    }

    [Fact]
    public void The_envelope_rule_needs_five_quiet_iterations_in_a_row_and_scales_with_the_image()
    {
        var parameters = new PaperDefaults().Resolve(Lbfgs, new(7.65, 1, 1));
        StopReason? Reason(long size, params double[] falls) =>
            Stopping.Reason(
                [
                    .. Enumerable
                        .Range(0, falls.Length + 1)
                        .Select(k => new TracePoint(10 - falls[..k].Sum(), 11, 0.1, null, 0, 0)),
                ],
                parameters,
                size
            );

        Assert.Equal(StopReason.Envelope, Reason(256 * 256 * 3, 1, 9e-6, 9e-6, 9e-6, 9e-6, 9e-6));
        Assert.Null(Reason(256 * 256 * 3, 9e-6, 1, 9e-6, 9e-6, 9e-6, 9e-6));
        Assert.Null(Reason(128 * 128 * 3, 1, 9e-6, 9e-6, 9e-6, 9e-6, 9e-6));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_run_saved_and_loaded_after_every_step_equals_an_unbroken_one_bit_for_bit(string name)
    {
        var method = UserText.Choice<Method>(name);
        var options = new SolverOptions
        {
            Method = method,
            MaxIterations = 7,
            Stop = StopRule.None,
            Memory = method == Method.Lbfgs ? 3 : null,
        };
        foreach (var (model, gamma) in new[] { (BuiltIn, 1.0), (Model.Wavelet, method == Method.Lbfgs ? 30 : 1) })
        {
            var problem = Blurred(29, 34, boundary: Boundary.Open);
            var chosen = options with { Gamma = method == Method.GsLbfgs ? null : gamma };
            var expected = Solve(problem, chosen, model);
            using var denoiser = model.Load(CPU);
            List<byte[]> saved = [];
            for (var step = 1; step <= 7; step++)
            {
                using var solver = new Solver(problem, chosen, model, denoiser, CPU, saved);
                solver.Run(TimeSpan.Zero, cancellation: TestContext.Current.CancellationToken);
                saved = [.. solver.Save().Select(part => part.Encode())];
                Assert.Equal(expected.Trace[step - 1] with { Seconds = 0 }, solver.Trace[^1] with { Seconds = 0 });
                Assert.Equal(step == 7, expected.Image.Pixels.SequenceEqual(solver.Estimate().Pixels));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Every_method_improves_the_image_and_frees_its_tensors(string method)
    {
        var problem = Blurred(48, 41);
        var before = DisposeScopeManager.Statistics.ThreadTotalLiveCount;

        var scores = Solve(
            problem,
            new() { Method = UserText.Choice<Method>(method), MaxIterations = 20 }
        ).Report.Scores!;

        Assert.True(scores.Psnr > scores.InputPsnr + 1.5, $"{scores}");
        Assert.Equal(before, DisposeScopeManager.Statistics.ThreadTotalLiveCount);
    }

    [Theory]
    [InlineData(1, 1, 3, 0f)]
    [InlineData(7, 7, 1, 0f)]
    [InlineData(9, 14, 3, 0.6f)]
    public void A_constant_image_of_any_size_stays_as_it_is(int height, int width, int channels, float level)
    {
        var image = new Raster(height, width, channels, [.. Enumerable.Repeat(level, height * width * channels)]);

        var (report, result, _) = Solve(
            new(new(image), new Blur(SyntheticKernels.Box(Math.Min(3, height))), null),
            new()
        );

        Assert.NotEqual(StopReason.Diverged, report.StopReason);
        Assert.InRange(Samples.LargestDifference(image, result), 0, 0.5 / 255);
    }

    [Fact]
    public void A_step_that_is_far_too_long_is_reported_as_divergence()
    {
        var report = Solve(Blurred(32, 32), new() { Method = Method.Pgd, Lambda = 6 }).Report;

        Assert.Equal(
            (StopReason.Diverged, false, false, null),
            (report.StopReason, report.StepCondition, report.Monotone, report.Scores)
        );
        Assert.InRange(report.Iterations, 1, 50);
    }

    [Fact]
    public void Plain_denoising_removes_most_of_the_noise()
    {
        var report = Solve(
            Simulator.Simulate(Samples.Photo(64, 64), new Blur(Kernel.Identity, 1, Boundary.Circular), 25, new(1)),
            new()
        ).Report;

        Assert.InRange(report.Scores!.Psnr - report.Scores.InputPsnr, 7, 20);
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void A_black_start_is_no_divergence()
    {
        var problem = Blurred(32, 32);
        problem = WithValues(problem, (value, _) => value + 0.5f) with
        {
            Initial = new(32, 32, 3, new float[32 * 32 * 3]),
        };

        Assert.Equal(StopReason.MaxIterations, Solve(problem, new() { MaxIterations = 3 }).Report.StopReason);
    }

    [Fact]
    public void A_step_just_outside_the_condition_runs_with_a_warning()
    {
        var report = Solve(Blurred(32, 32), new() { Lambda = 1, MaxIterations = 3 }).Report;

        Assert.False(report.StepCondition);
        Assert.Contains("γ·L_f = 1 is above 0.99", Assert.Single(report.Warnings));
    }

    [Fact]
    public void Cancellation_stops_between_steps()
    {
        using var denoiser = Model.Wavelet.Load(CPU);
        using var solver = new Solver(Blurred(32, 32), new(), Model.Wavelet, denoiser, CPU);
        using var cancellation = new CancellationTokenSource();

        solver.Run(observe: (_, _) => cancellation.Cancel(), cancellation: cancellation.Token);

        Assert.Equal((1, null), (solver.Trace.Count, solver.StopReason));
    }

    [Fact]
    public void A_method_that_needs_a_potential_refuses_a_direct_denoiser()
    {
        var direct = Model.From(
            new ModelWeights(Architecture.Drunet, Activation.Relu, DenoiserKind.Direct, RandomNetworks.Drunet(3))
        );

        Assert.Contains(
            "direct denoiser",
            Assert.Throws<InputException>(() => Solve(Blurred(16, 16), new(), direct)).Message
        );
        Assert.Null(Solve(Blurred(16, 16), new() { Method = Method.Pgd, MaxIterations = 2 }, direct).Report.Monotone);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void Enlarging_without_a_kernel_lines_up_with_block_averages(int scale)
    {
        var truth = Samples.Photo(72, 72);
        var small = nn.functional.avg_pool2d(truth.ToTensor(CPU), scale).ToRaster();

        var result = Solve(new(new(small), new Blur(SyntheticKernels.Antialias(scale), scale), 2), new())
            .Image.ToTensor(CPU);

        // The shift that best explains the error, by least squares on the image's gradient.
        var inner = result.Window(4, 4, 64, 64);
        var clean = truth.ToTensor(CPU);
        var slope = (result.Window(4, 5, 64, 64) - result.Window(4, 3, 64, 64)) / 2;
        Assert.InRange(
            (inner - clean.Window(4, 4, 64, 64)).Dot(slope).Value() / slope.SquaredNorm().Value(),
            -0.15,
            0.15
        );
    }
}
