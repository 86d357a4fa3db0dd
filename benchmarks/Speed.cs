using System.Diagnostics;
using System.Text.Json.Nodes;
using Pnp.Formats;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Benchmarks;

/// <summary>Circular deblurring by lbfgs on one thread. The sides of each ratio take turns, and each is a process of its own.</summary>
internal static class Speed
{
    private const int Rounds = 3;
    private const int Side = 256;
    private const int DrunetIterations = 3;
    private const int BuiltInIterations = 50;

    private static readonly Blur Blur = new(SyntheticKernels.Line(15, 30), 1, Boundary.Circular);

    public static async Task<bool> AgainstPyTorch(string python)
    {
        using var files = new Scratch();
        var drunet = new ModelWeights(
            Architecture.Drunet,
            Activation.Softplus,
            DenoiserKind.GradientStep,
            RandomDrunet.Weights(3, [64, 128, 256, 512], 2)
        );
        var model = files.Write("drunet.safetensors", drunet.ToSafetensors());
        WriteProblem(files, Side);
        List<(Run Theirs, Run Ours, Run BuiltIn, double Library)> rounds = [];
        for (var round = 0; round < Rounds; round++)
        {
            string[] Arguments(string output) =>
                ["in.npy", "kernel.npy", model, output, $"{DrunetIterations}", "1", "0.1", "0.9", "5"];
            rounds.Add(
                (
                    await Time(
                        new(python, [Repository.File("benchmarks/baseline.py"), .. Arguments("theirs.npy")], files.Root)
                    ),
                    await Restore(
                        files,
                        "ours.npy",
                        DrunetIterations,
                        "--model",
                        model,
                        "--alpha",
                        "0.1",
                        "--lambda",
                        "0.9",
                        "--gamma",
                        "1",
                        "--denoiser-noise",
                        "5"
                    ),
                    await Restore(files, "builtin.npy", BuiltInIterations),
                    await PeakMegabytes(
                        new(Environment.ProcessPath!, [Bare.Verb, .. Arguments("bare.npy")], files.Root)
                    )
                )
            );
        }

        Console.WriteLine(
            $"PyTorch, {drunet.ParameterCount:N0} parameters: {Describe(rounds.Select(round => round.Theirs))}"
        );
        Console.WriteLine($"pnp, the same weights: {Describe(rounds.Select(round => round.Ours))}");
        Console.WriteLine(
            $"The library alone, the same weights: peak {rounds.Select(round => round.Library).Median():F0} MB"
        );
        Console.WriteLine($"pnp, built-in model: {Describe(rounds.Select(round => round.BuiltIn))}");
        var theirSeconds = rounds.Select(round => round.Theirs.Seconds).Median();
        Raster Image(string name) => InputFile.ReadImage(files[name]);
        var disagreement =
            Samples.LargestDifference(Image("theirs.npy"), Image("ours.npy"))
            / Samples.LargestDifference(Image("theirs.npy"), Image("in.npy"));
        return Target.AtMost(
                "Largest difference of the results, in millionths of their change",
                1e6 * disagreement,
                100
            )
            & Target.AtLeast(
                "Prox-DRUNet's speed over PyTorch's",
                theirSeconds / rounds.Select(round => round.Ours.Seconds).Median(),
                1.5
            )
            & Target.AtMost(
                "The library's peak memory over PyTorch's",
                rounds.Select(round => round.Library / round.Theirs.Megabytes).Median(),
                0.5
            )
            & Target.AtMost(
                "The whole command's, with its silo",
                rounds.Select(round => round.Ours.Megabytes / round.Theirs.Megabytes).Median(),
                0.5
            )
            & Target.AtLeast(
                "The built-in model's speed over PyTorch's",
                theirSeconds / rounds.Select(round => round.BuiltIn.Seconds).Median(),
                50
            )
            & Target.AtLeast("Share of the built-in model's solver time inside the network", Profile(drunet), 0.85);
    }

    public static async Task<bool> Sizes()
    {
        using var files = new Scratch();
        foreach (var side in new[] { 256, 1024, 2048 })
        {
            WriteProblem(files, side);
            Console.WriteLine($"{side}×{side}: {Describe([await Restore(files, "out.npy", 22)])}");
        }

        return true;
    }

    private static void WriteProblem(Scratch files, int side)
    {
        TorchRuntime.UseThreads(1);
        files.Write("in.npy", Npy.Write(Photographs.Mosaic(side, side, Blur, 7.65)));
        files.Write(
            "kernel.npy",
            Npy.Write(
                new(Blur.Kernel.Height, Blur.Kernel.Width, 1, [.. Blur.Kernel.Weights.Select(weight => (float)weight)])
            )
        );
    }

    private static Task<Run> Restore(Scratch files, string output, int iterations, params string[] options) =>
        Time(
            new(
                Cli.Program,
                [
                    "restore",
                    "in.npy",
                    "--kernel",
                    "kernel.npy",
                    "--method",
                    "lbfgs",
                    "--boundary",
                    "circular",
                    "--noise",
                    "7.65",
                    "--stop",
                    "none",
                    "--max-iterations",
                    $"{iterations}",
                    "--threads",
                    "1",
                    "--json",
                    "-o",
                    output,
                    .. options,
                ],
                files.Root
            )
        );

    /// <summary>The first iteration is left out: it pays for compiling and for fresh pages.</summary>
    private static async Task<Run> Time(Child command)
    {
        using var owned = command;
        var (output, megabytes) = await command.Measure();
        var seconds = JsonNode.Parse(output)!["trace"]!.AsArray().Select(point => (double)point!["seconds"]!).ToList();
        return new((seconds[^1] - seconds[0]) / (seconds.Count - 1), megabytes);
    }

    private static async Task<double> PeakMegabytes(Child command)
    {
        using var owned = command;
        return (await command.Measure()).Megabytes;
    }

    private static string Describe(IEnumerable<Run> runs) =>
        runs.Select(run => run.Seconds).ToList() is var seconds
            ? $"{seconds.Median():G3} s an iteration ({seconds.Min():G3} to {seconds.Max():G3}), peak {runs.Select(run => run.Megabytes).Median():F0} MB"
            : "";

    /// <returns>The share of the built-in model's solver time that its network takes.</returns>
    private static double Profile(ModelWeights drunet)
    {
        var problem = new Problem(new(Photographs.Mosaic(Side, Side, Blur, 7.65)), Blur, 7.65);
        var share = 0.0;
        foreach (
            var (weights, iterations) in new[]
            {
                (drunet, 1),
                (ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File), BuiltInIterations),
            }
        )
        {
            using var denoiser = new TimedDenoiser(NetworkDenoiser.Load(weights, torch.CPU));
            var turns = Enumerable
                .Range(0, Rounds)
                .Select(_ =>
                {
                    denoiser.Clock.Reset();
                    using var solver = new Solver(
                        problem,
                        new()
                        {
                            Method = Method.Lbfgs,
                            MaxIterations = iterations,
                            Stop = StopRule.None,
                        },
                        Model.From(weights),
                        denoiser,
                        torch.CPU
                    );
                    solver.Run();
                    var inside = denoiser.Clock.Elapsed.TotalSeconds;
                    var last = solver.Trace[^1];
                    return (Pass: inside / last.Evaluations, Share: inside / last.Seconds, Rate: MatrixRate());
                })
                .ToList();
            var operations = 2 * MultiplyAdds(weights);
            share = turns.Select(turn => turn.Share).Median();
            Console.WriteLine(
                $"{weights.Architecture}: a pass takes {turns.Select(turn => turn.Pass).Median() * 1000:F1} ms, which counted as direct convolutions is "
                    + $"{turns.Select(turn => operations / turn.Pass / turn.Rate).Median():P0} of the matrix-multiply rate of "
                    + $"{turns.Select(turn => turn.Rate).Median() / 1e9:F0} G multiply-adds a second"
            );
        }

        return share;
    }

    /// <summary>Of one direction. A filter runs once for each pixel of its level, which its number of outputs tells.</summary>
    private static double MultiplyAdds(ModelWeights weights)
    {
        var filters = weights.Tensors.Values.Where(tensor => tensor.Shape.Length == 4).ToList();
        var widths = filters.Select(tensor => tensor.Shape[0]).Where(width => width > 3).Distinct().Order().ToList();
        var halvings = weights.Architecture == Architecture.Compact ? 1 : 0;
        return filters.Sum(tensor =>
                tensor.Values.Length / Math.Pow(4, halvings + Math.Max(0, widths.IndexOf(tensor.Shape[0])))
            )
            * Side
            * Side;
    }

    private static double MatrixRate()
    {
        const int Order = 1536;
        using var scope = torch.NewDisposeScope();
        var matrix = torch.rand(Order, Order);
        return Enumerable
            .Range(0, 4)
            .Max(_ =>
            {
                var clock = Stopwatch.StartNew();
                matrix.mm(matrix).Dispose();
                return Math.Pow(Order, 3) / clock.Elapsed.TotalSeconds;
            });
    }

    private sealed record Run(double Seconds, double Megabytes);

    private sealed class TimedDenoiser(IDenoiser denoiser) : IDenoiser
    {
        public Stopwatch Clock { get; } = new();

        public Denoised Denoise(torch.Tensor image, Strength strength)
        {
            Clock.Start();
            var denoised = denoiser.Denoise(image, strength);
            Clock.Stop();
            return denoised;
        }

        public void Dispose() => denoiser.Dispose();
    }
}
