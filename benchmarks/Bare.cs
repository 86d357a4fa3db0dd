using Pnp.Formats;
using Pnp.Restoration;

namespace Pnp.Benchmarks;

/// <summary>The library alone in a process, with the arguments of <c>baseline.py</c>.</summary>
internal static class Bare
{
    public const string Verb = "bare";

    public static int Run(string[] arguments)
    {
        if (
            arguments
            is not [
                var image,
                var kernel,
                var model,
                var output,
                var iterations,
                var threads,
                var alpha,
                var lambda,
                var denoiserNoise,
            ]
        )
        {
            return ExitCode.BadInput;
        }

        using var weights = File.OpenRead(model);
        using var restorer = new Restorer(weights, "cpu", int.Parse(threads));
        var options = new SolverOptions
        {
            Alpha = double.Parse(alpha),
            Lambda = double.Parse(lambda),
            DenoiserNoise = double.Parse(denoiserNoise),
            MaxIterations = int.Parse(iterations),
            Stop = StopRule.None,
        };
        var restored = restorer.Restore(
            PictureFiles.Load(image),
            new()
            {
                Kernel = PictureFiles.LoadKernel(kernel),
                Noise = 7.65,
                Boundary = Boundary.Circular,
                Solver = options,
            }
        );
        PictureFiles.Save(restored.Picture, output);
        return ExitCode.Done;
    }
}
