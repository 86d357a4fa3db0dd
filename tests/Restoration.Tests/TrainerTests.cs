namespace Pnp.Restoration.Tests;

public sealed class TrainerTests : TorchTest
{
    private static readonly Raster[] Images =
    [
        .. Enumerable.Range(0, 4).Select(place => Samples.Photo(96, 96, 5 * place)),
    ];

    [Fact]
    public void Every_problem_of_the_curriculum_can_be_posed()
    {
        var clean = Samples.Photo(Patches.LargestSide, Patches.LargestSide);

        var problems = Enumerable.Range(0, 400).Select(seed => Curriculum.Draw(clean, new((ulong)seed))).ToList();

        Assert.All(problems, problem => problem.CheckSizes());
        Assert.Contains(problems, problem => problem.Operator is Mri);
        Assert.All(problems, problem => Assert.True(problem.Measurement.Values.Pixels.All(float.IsFinite)));
    }

    [Fact]
    public void Only_a_model_for_gs_lbfgs_learns_corrections()
    {
        ModelWeights Trained(Method method, ModelWeights start)
        {
            using var trainer = new Trainer(
                new(0, [], DenoisingSteps: 0, SolverSteps: 1, Method: method),
                Images,
                CPU,
                start
            );
            Advance(trainer, 1);
            return trainer.Validate().NewBest!;
        }

        var first = Trained(Method.GsLbfgs, ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File));
        var second = Trained(Method.Lbfgs, first);

        Assert.Contains(first.Tensors[StageCorrections.Name].Values, value => value != 0);
        Assert.DoesNotContain(StageCorrections.Name, second.Tensors.Keys);
    }

    [Fact]
    public void A_kept_network_stays_as_it_was_while_its_corrections_are_learned()
    {
        var start = ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File);
        var plan = new TrainingPlan(0, [], 0, SolverSteps: 1, Method: Method.GsLbfgs, KeepsNetwork: true);
        using var trainer = new Trainer(plan, Images, CPU, start);

        Advance(trainer, 1);

        var trained = trainer.Validate().NewBest!.Tensors;
        Assert.All(start.Tensors, tensor => Assert.Equal(tensor.Value.Values, trained[tensor.Key].Values));
        Assert.Contains(trained[StageCorrections.Name].Values, value => value != 0);
    }

    [Fact]
    public void Training_improves_validation()
    {
        using var trainer = new Trainer(new(0, [16], DenoisingSteps: 120, SolverSteps: 0), Images, CPU);
        var before = trainer.Validate().Psnr;

        Advance(trainer, 120);

        var (after, model) = trainer.Validate();
        Assert.True(after > before + 1, $"{before} to {after}");
        Assert.Equal(TrainingPlan.Defaults, ModelWeights.FromSafetensors(model!.ToSafetensors()).Defaults);
    }

    [Fact]
    public void A_resumed_run_equals_an_unbroken_one_through_both_stages()
    {
        var plan = new TrainingPlan(7, [8, 8], DenoisingSteps: 60, SolverSteps: 2);
        using Trainer unbroken = new(plan, Images, CPU),
            first = new(plan, Images, CPU),
            second = new(plan, Images, CPU),
            reseeded = new(plan with { Seed = 8 }, Images, CPU);
        Advance(unbroken, 62);
        Advance(first, 59);

        second.Load(first.Save("inputs"), "inputs");
        Advance(second, 3);

        Assert.Equal(unbroken.Save("inputs"), second.Save("inputs"));
        Assert.Contains(
            "other images or options",
            Assert.Throws<InputException>(() => reseeded.Load(first.Save("inputs"), "inputs")).Message
        );
        Assert.Throws<InputException>(() => second.Load(first.Save("inputs"), "other inputs"));
    }

    [Fact]
    public void A_resumed_run_through_gs_lbfgs_equals_an_unbroken_one()
    {
        var plan = new TrainingPlan(7, [8, 8], DenoisingSteps: 1, SolverSteps: 3, Method: Method.GsLbfgs);
        using Trainer unbroken = new(plan, Images, CPU),
            first = new(plan, Images, CPU),
            second = new(plan, Images, CPU),
            forLbfgs = new(plan with { Method = Method.Lbfgs }, Images, CPU);
        Advance(unbroken, 4);
        Advance(first, 2);

        second.Load(first.Save("inputs"), "inputs");
        Advance(second, 2);

        Assert.Equal(unbroken.Save("inputs"), second.Save("inputs"));
        Assert.Throws<InputException>(() => forLbfgs.Load(first.Save("inputs"), "inputs"));
    }

    [Fact]
    public void A_stored_plan_that_names_no_method_is_for_lbfgs()
    {
        var stored = Json.Parse<TrainingPlan>(
            """{"seed":7,"widths":[8],"denoisingSteps":1,"solverSteps":2,"solverRate":0.0004}"""
        );

        Assert.Equal(Json.Text(new TrainingPlan(7, [8], 1, 2, Method: Method.Lbfgs)), Json.Text(stored));
    }

    [Theory]
    [InlineData(Method.Lbfgs)]
    [InlineData(Method.GsLbfgs)]
    public void Two_threads_take_the_same_steps_through_the_solver_as_one(Method method)
    {
        var plan = new TrainingPlan(7, [8, 8], DenoisingSteps: 0, SolverSteps: 2, Method: method);
        using Trainer serial = new(plan, Images, CPU),
            parallel = new(plan, Images, CPU);
        double[] expected = [serial.Advance(), serial.Advance()];

        TorchRuntime.UseThreads(2);
        double[] losses = [parallel.Advance(), parallel.Advance()];
        var threadsAfter = get_num_threads();
        TorchRuntime.UseThreads(1);

        Assert.Equal(2, threadsAfter);
        Assert.Equal(expected, losses, (one, other) => Math.Abs(one - other) < 1e-4);
    }

    private static void Advance(Trainer trainer, int steps) =>
        Assert.All(Enumerable.Range(0, steps), _ => Assert.True(double.IsFinite(trainer.Advance())));
}
