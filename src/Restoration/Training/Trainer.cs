namespace Pnp.Restoration;

/// <summary>
/// Trains a <see cref="CompactNetwork"/>. Each step draws from its own seeded stream, so a resumed run repeats an
/// unbroken one.
/// </summary>
internal sealed class Trainer : TensorOwner
{
    public const int SmallestSide = Patches.LargestSide;

    private const int HeldOut = 12;
    private const double DenoisingShare = 0.2;
    private const double ExpansionShare = 0.4;

    /// <summary>The model is a running mean of the weights, which is free of the last steps' noise.</summary>
    private const double AveragingRate = 0.003;

    private readonly TrainingPlan plan;
    private readonly Device device;
    private readonly Patches patches;
    private readonly Specialty? specialty;
    private readonly List<Raster> heldOut;
    private readonly Dictionary<string, Tensor> weights;
    private readonly Dictionary<string, Tensor> averages;
    private readonly Muon optimiser;
    private readonly TapedSteps taped;

    /// <param name="start">Weights to go on from, in place of random ones.</param>
    /// <param name="specialty">Null for the curriculum.</param>
    public Trainer(
        TrainingPlan plan,
        IReadOnlyList<Raster> images,
        Device device,
        ModelWeights? start = null,
        Specialty? specialty = null
    )
    {
        if (images.Count < 2)
        {
            throw new InputException(
                $"Training needs at least two images of {SmallestSide}×{SmallestSide} pixels or more. Add images."
            );
        }

        if (start is { Architecture: not Architecture.Compact })
        {
            throw new InputException(
                "Only a model from 'pnp train' can be trained further. Start from builtin, or from none."
            );
        }

        foreach (var image in images)
        {
            specialty?.Check(image);
        }

        this.plan = plan;
        this.specialty = specialty;
        this.device = device;
        var count = Math.Clamp(images.Count / 10, 1, HeldOut);
        heldOut = [.. images.TakeLast(count)];
        patches = new([.. images.SkipLast(count)], device);
        var initial = start?.Tensors
            ?? CompactNetwork.InitialWeights(plan.Widths, SeededRandom.From($"weights {plan.Seed}"));
        initial = WithCorrectionsFor(plan.Method, initial);
        weights = initial.ToDictionary(pair => pair.Key, pair => Keep(pair.Value.ToTensor(device).requires_grad_()));
        foreach (var weight in weights.Values)
        {
            // Not every loss reaches every weight.
            weight.grad = zeros_like(weight);
        }

        averages = initial.ToDictionary(pair => pair.Key, pair => Keep(pair.Value.ToTensor(device)));
        var learned = weights.Where(pair => !plan.KeepsNetwork || pair.Key == StageCorrections.Name);
        optimiser = Own(new Muon(learned.ToDictionary()));
        taped = new(weights, patches, specialty);
    }

    public int Step { get; private set; }

    /// <summary>The best validation PSNR so far.</summary>
    public double? Best { get; private set; }

    private string StepName => $"step {plan.Seed} {Step}";

    /// <summary>Takes one step and returns its loss.</summary>
    public double Advance()
    {
        using var scope = NewDisposeScope();
        var loss = (Step < plan.DenoisingSteps, plan.Method) switch
        {
            (true, Method.GsLbfgs) => taped.Denoising(StepName),
            (false, Method.GsLbfgs) => taped.Solving(StepName),
            (true, _) => Backward(DenoisingLoss),
            (false, _) => BackwardThroughFixedPoint(),
        };
        optimiser.Step(plan.Rate(Step));
        Step++;
        using var untracked = no_grad();
        foreach (var (name, average) in averages)
        {
            average.add_(weights[name] - average, Math.Max(AveragingRate, 8.0 / (Step + 7)));
        }

        return loss;
    }

    /// <summary>Scores the current weights, and returns them too if they are the best so far.</summary>
    public (double Psnr, ModelWeights? NewBest) Validate()
    {
        var tensors = averages.ToDictionary(pair => pair.Key, pair => pair.Value.ToData());
        var model = new ModelWeights(
            Architecture.Compact,
            Activation.Silu,
            DenoiserKind.GradientStep,
            tensors,
            TrainingPlan.Defaults
        );
        var psnr = Validation.Psnr(model, plan.Method, heldOut, device, specialty);
        // Denoising improves to its end, while what the solver makes of such weights is a matter of luck.
        if (psnr <= Best && Step > plan.DenoisingSteps)
        {
            return (psnr, null);
        }

        Best = psnr;
        return (psnr, model);
    }

    /// <param name="inputs">A fingerprint of the images and starting weights, which a resumed run must share.</param>
    public byte[] Save(string inputs) =>
        Safetensors.Write(
            TensorArchive.With(
                new Header(StoredFormat.Training.Version, plan, inputs, Step, Best),
                State().ToDictionary(pair => pair.Name, pair => pair.Tensor.ToData())
            )
        );

    public void Load(byte[] saved, string inputs)
    {
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var archive = Safetensors.Read(saved);
        var header = archive.Header<Header>();
        StoredFormat.Training.Check(header.Version);
        var isWhole = State().All(part => archive.Tensors.ContainsKey(part.Name));
        if (header.Inputs != inputs || Json.Text(header.Plan) != Json.Text(plan) || !isWhole)
        {
            throw new InputException(
                "It belongs to a run with other images or options. "
                    + "Repeat that run's command, choose another output, or delete it."
            );
        }

        foreach (var (name, tensor) in State())
        {
            tensor.copy_(archive.Tensors[name].ToTensor(device));
        }

        Step = header.Step;
        Best = header.Best;
    }

    /// <summary>Only gs-lbfgs has stages to correct.</summary>
    private static Dictionary<string, TensorData> WithCorrectionsFor(
        Method method,
        IReadOnlyDictionary<string, TensorData> tensors
    )
    {
        var suited = tensors.ToDictionary();
        if (method == Method.GsLbfgs)
        {
            suited.TryAdd(StageCorrections.Name, new([StageCorrections.Count], new float[StageCorrections.Count]));
        }
        else
        {
            suited.Remove(StageCorrections.Name);
        }

        return suited;
    }

    /// <summary>Each weight's gradient is a sum of two terms, which is the same in either order.</summary>
    private double BackwardThroughFixedPoint()
    {
        using var frozen = Network.Create(
            Architecture.Compact,
            Activation.Silu,
            weights.ToDictionary(pair => pair.Key, pair => pair.Value.detach())
        );
        return SideBySide
            .Map(2, device, half => Backward(tracked => 0.5 * FixedPointLoss(tracked, frozen, half)))
            .Sum();
    }

    private Tensor DenoisingLoss(Network tracked) =>
        new Losses(tracked, tracked, patches, SeededRandom.From($"{StepName}")).Denoising(6, 64);

    private Tensor FixedPointLoss(Network tracked, Network frozen, int half)
    {
        var random = SeededRandom.From($"{StepName} {half}");
        var losses = new Losses(tracked, frozen, patches, random);
        var (steps, momentum) = DrawFixedPointRun();
        if (half == 0)
        {
            return losses.Restoration(2, steps, momentum, ExpansionShare);
        }

        return losses.Restoration(2, steps, momentum, 0).add(losses.Denoising(3, 64), DenoisingShare);
    }

    /// <summary>Now and then a long run, so that slow drifts towards speckle are seen and trained away.</summary>
    private (int Steps, double Momentum) DrawFixedPointRun()
    {
        var random = SeededRandom.From($"{StepName}");
        var isLong = random.Below(8) == 0;
        return isLong ? (80 + random.Below(30), 0.95) : (34 + random.Below(16), 0.9);
    }

    /// <summary>Adds a loss's gradient to the weights', and returns its value.</summary>
    private double Backward(Func<Network, Tensor> measure)
    {
        using var scope = NewDisposeScope();
        using var tracked = Network.Create(Architecture.Compact, Activation.Silu, weights);
        var loss = measure(tracked);
        loss.backward();
        return loss.Value();
    }

    private IEnumerable<(string Name, Tensor Tensor)> State() =>
        [
            .. weights.Select(pair => ($"weight.{pair.Key}", pair.Value)),
            .. averages.Select(pair => ($"average.{pair.Key}", pair.Value)),
            .. optimiser.Means.Select(pair => ($"mean.{pair.Key}", pair.Value)),
            .. optimiser.Squares.Select(pair => ($"square.{pair.Key}", pair.Value)),
        ];

    private sealed record Header(int Version, TrainingPlan Plan, string Inputs, int Step, double? Best);
}
