namespace Pnp.Restoration;

/// <summary>Scores weights by what they are for: the mean PSNR of PnP-LBFGS on fixed problems made from held-out images.</summary>
internal static class Validation
{
    private const int Side = 192;

    private static readonly double[] NoiseLevels = [2.55, 7.65, 12.75];

    public static double Psnr(ModelWeights weights, IReadOnlyList<Raster> images, Device device)
    {
        var model = Model.From(weights);
        using var denoiser = model.Load(device);
        return images
            .Index()
            .Average(pair =>
            {
                var random = SeededRandom.From($"validation {pair.Index}");
                var scale = pair.Index % 4 == 3 ? 2 + (pair.Index / 4 % 2) : 1;
                var degradation = new Blur(Patches.DrawKernel(random, scale), scale, Boundary.Circular);
                var problem = Simulator.Simulate(
                    pair.Item.CentreCrop(Side),
                    degradation,
                    NoiseLevels[pair.Index % NoiseLevels.Length],
                    random
                );
                using var solver = new Solver(
                    problem,
                    new() { Method = Method.Lbfgs, MaxIterations = 60 },
                    model,
                    denoiser,
                    device
                );
                solver.Run();
                return solver.Report().Scores?.Psnr ?? 0;
            });
    }
}
