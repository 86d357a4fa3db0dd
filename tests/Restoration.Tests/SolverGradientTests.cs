namespace Pnp.Restoration.Tests;

public sealed class SolverGradientTests : TorchTest
{
    [Theory]
    [InlineData(32, 3)]
    [InlineData(32, 1)]
    [InlineData(8, 3)]
    public void Going_back_through_a_taped_pass_agrees_with_autograd(int width, int channels)
    {
        var random = new SeededRandom(1);
        var weights = CompactNetwork
            .InitialWeights([width, 2 * width], random)
            .ToDictionary(
                pair => pair.Key,
                pair => pair.Value.ToTensor(CPU).add_(random.Normal(pair.Value.Shape, CPU), 0.02)
            );
        var image = random.Normal([2, channels, 22, 37], CPU) * 0.05;
        var direction = random.Normal(image.shape, CPU);
        using var network = Network.Create(Architecture.Compact, Activation.Silu, weights);
        using var denoiser = new RecordingDenoiser(network);
        using var gradients = new WeightGradients(weights);

        var slopes = new PassAdjoint(denoiser, gradients, random).Through(denoiser.Record(image, 12), direction);
        gradients.Finish();

        var tracked = weights.ToDictionary(pair => pair.Key, pair => pair.Value.clone().requires_grad_());
        using var reference = Network.Create(Architecture.Compact, Activation.Silu, tracked);
        var noise = full([1, 1, 1, 1], 12f / 255).requires_grad_();
        (Losses.Gradient(reference, image.requires_grad_(), noise) * direction).sum().backward();
        static double Difference(Tensor expected, Tensor actual) =>
            ((expected - actual).norm() / expected.norm()).Value();
        Assert.All(tracked, pair => Assert.InRange(Difference(pair.Value.grad!, gradients.Sums[pair.Key]), 0, 0.05));
        Assert.InRange(Difference(image.grad!, slopes.ByPoint), 0, 0.05);
        AssertClose((noise.grad! * noise).Value(), slopes.ByLogNoise, 0.05);
    }

    [Fact]
    public void A_large_pass_keeps_no_tape_and_has_the_same_gradient()
    {
        var weights = BuiltInWeights();
        var image = Samples.Photo(168, 168).ToTensor(CPU);
        var direction = new SeededRandom(1).Normal(image.shape, CPU);
        using var network = Network.Create(Architecture.Compact, Activation.Silu, weights);
        using var denoiser = new RecordingDenoiser(network);
        double LengthThrough(RecordedPass pass)
        {
            using var gradients = new WeightGradients(weights);
            new PassAdjoint(denoiser, gradients, new(0)).Through(pass, direction);
            gradients.Finish();
            return gradients.Length();
        }

        denoiser.Denoise(image, new(Alpha: 1, Noise: 8));
        var ofSolver = denoiser.Passes.Single();

        Assert.Null(ofSolver.Tape);
        AssertClose(LengthThrough(denoiser.Record(image, 8)), LengthThrough(ofSolver), 1e-6);
    }

    [Theory]
    [InlineData(1, Boundary.Circular, false)]
    [InlineData(1, Boundary.Circular, true)]
    [InlineData(2, Boundary.Circular, false)]
    [InlineData(1, Boundary.Open, false)]
    public void The_gradient_predicts_how_the_solvers_error_changes(int scale, Boundary boundary, bool ofCorrections)
    {
        const double Fall = 0.003;
        var problem = Blurred(64, 64, seed: 2, scale, boundary);
        var weights = BuiltInWeights();
        using var gradients = new WeightGradients(weights);
        Loss(weights, problem, gradients);
        var chosen = gradients.Sums.Where(pair => (pair.Key == StageCorrections.Name) == ofCorrections).ToDictionary();
        var squares = chosen.Values.Sum(gradient => gradient.SquaredNorm().Value());
        double After(double change)
        {
            var moved = weights.ToDictionary(
                pair => pair.Key,
                pair =>
                    chosen.TryGetValue(pair.Key, out var slope) ? pair.Value.add(slope, change / squares) : pair.Value
            );
            using var unused = new WeightGradients(moved);
            return Loss(moved, problem, unused);
        }

        // The factors of L-BFGS count as constants, which leaves out a little.
        Assert.InRange((After(Fall) - After(-Fall)) / (2 * Fall), 0.75, 1.25);
    }

    [Fact]
    public void A_models_corrections_change_its_stages_and_yield_to_the_users_values()
    {
        var builtIn = ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File);
        SolverParameters With(float slope, SolverOptions options)
        {
            var tensors = builtIn.Tensors.ToDictionary();
            tensors[StageCorrections.Name] = new(
                [StageCorrections.Count],
                [.. Enumerable.Repeat(slope, StageCorrections.Count)]
            );
            var stored = (builtIn with { Tensors = tensors }).ToSafetensors();

            // Every trait of this setting is 0.
            return Model
                .Read(stored)
                .Defaults.Resolve(options, new(Noise: 5, Scale: 1, SquaredNorm: 1, NoiseGain: 0.18));
        }

        var open = new SolverOptions { Method = Method.GsLbfgs };
        var plain = With(0, open);
        var corrected = With(0.1f, open);
        var given = With(0.1f, open with { DenoiserNoise = 7, Lambda = 4, Alpha = 0.5 });

        AssertClose(plain.DenoiserNoise * Math.Exp(0.1), corrected.DenoiserNoise, 1e-6);
        AssertClose(plain.Lambda / Math.Exp(0.1), corrected.Lambda, 1e-6);
        AssertClose(plain.Alpha + 0.1, corrected.Alpha, 1e-6);
        AssertClose(plain.Stages![3].Momentum!.Value + 0.1, corrected.Stages![3].Momentum!.Value, 1e-6);
        Assert.InRange(With(-100, open).Alpha, 0.1, 0.5);
        Assert.Equal((7, 4, 0.5), (given.DenoiserNoise, given.Lambda, given.Alpha));
    }

    [Fact]
    public void Only_a_model_with_corrections_takes_the_second_format()
    {
        var plain = ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File);
        var tensors = plain.Tensors.ToDictionary();
        tensors[StageCorrections.Name] = new([StageCorrections.Count], new float[StageCorrections.Count]);
        static string Format(ModelWeights weights) => Safetensors.Read(weights.ToSafetensors()).Metadata["format"];

        Assert.Equal(("1", "2"), (Format(plain), Format(plain with { Tensors = tensors })));
    }

    [Theory]
    [InlineData(2, 0, "'stages' is not a list")]
    [InlineData(StageCorrections.Count, float.NaN, "'stages' holds NaN")]
    public void Damaged_corrections_are_refused(int count, float value, string cause)
    {
        var builtIn = ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File);
        var tensors = builtIn.Tensors.ToDictionary();
        tensors[StageCorrections.Name] = new([count], [.. Enumerable.Repeat(value, count)]);

        var file = (builtIn with { Tensors = tensors }).ToSafetensors();

        Assert.Contains(cause, Assert.Throws<InputException>(() => Model.Read(file)).Message);
    }

    private static Dictionary<string, Tensor> BuiltInWeights()
    {
        var tensors = ModelWeights.FromSafetensors(BuiltInModel.ForGsLbfgs.File).Tensors;
        return tensors.ToDictionary(pair => pair.Key, pair => pair.Value.ToTensor(CPU));
    }

    private static double Loss(Dictionary<string, Tensor> weights, Problem problem, WeightGradients gradients)
    {
        using var loss = new GsLbfgsLoss(weights);
        return loss.Of(problem, iterations: null, gradients, new(0))!.Value;
    }
}
