using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Client;

/// <summary>A small deblurring of an example photograph, which shows whether a device computes rightly, and how fast.</summary>
internal sealed record TrialSolve(SolveReport Report)
{
    private const int Side = 128;
    private const double LeastGain = 3;

    /// <summary>In dB. Devices round differently, and a wrong kernel or precision costs far more.</summary>
    private const double MostDisagreement = 0.05;

    public static TrialSolve On(torch.Device device)
    {
        var photo = ImageFile.Read(Embedded.Read(typeof(TrialSolve).Assembly, "examples/photos/astronaut.png"));
        var blur = new Blur(SyntheticKernels.Shake(new(1), 11), 1, Boundary.Circular);
        var problem = Simulator.Simulate(photo.Raster.CentreCrop(Side), blur, noise: 2.55, new(1));
        var model = Model.From(BuiltInModel.ForGsLbfgs);
        using var denoiser = model.Load(device);
        TrialSolve Solve(int? iterations)
        {
            var options = new SolverOptions { Method = Method.GsLbfgs, MaxIterations = iterations };
            using var solver = new Solver(problem, options, model, denoiser, device);
            solver.Run();
            return new(solver.Report());
        }

        // The first calls compile code and choose algorithms.
        Solve(iterations: 10);
        return Solve(iterations: null);
    }

    /// <param name="reference">The CPU's, for another device.</param>
    /// <exception cref="InvalidOperationException">The result is wrong.</exception>
    public string Judge(TrialSolve? reference)
    {
        if (Report.Scores is not { } scores || !(scores.Psnr >= scores.InputPsnr + LeastGain))
        {
            throw new InvalidOperationException("A trial solve did not sharpen its picture");
        }

        var text = $"a {Side}×{Side} solve reached {scores.Psnr:F2} dB in {Report.Seconds:F2} s";
        if (reference?.Report is not { Scores: { } expected } onCpu)
        {
            return text;
        }

        return Math.Abs(scores.Psnr - expected.Psnr) <= MostDisagreement
            ? $"{text}, {onCpu.Seconds / Report.Seconds:F1} times as fast as the CPU"
            : throw new InvalidOperationException($"It differs from the CPU's {expected.Psnr:F2} dB: {text}");
    }
}
