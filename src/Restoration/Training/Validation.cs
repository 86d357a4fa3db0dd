namespace Pnp.Restoration;

/// <summary>Scores weights by what they are for: a method's mean PSNR on fixed problems from held-out images.</summary>
internal static class Validation
{
    private const int Side = 192;
    private const int LbfgsIterations = 60;

    private static readonly double[] NoiseLevels = [2.55, 7.65, 12.75];

    public static double Psnr(
        ModelWeights weights,
        Method method,
        IReadOnlyList<Raster> images,
        Device device,
        Specialty? specialty = null
    )
    {
        var model = Model.From(weights);
        using var denoiser = model.Load(device);
        var options = new SolverOptions { Method = method };
        var problems = images.Select(LikeThePaper);
        if (specialty is not null)
        {
            problems = images.SelectMany(specialty.Examples);
        }
        else if (method == Method.GsLbfgs)
        {
            problems = problems.Concat(images.Select(FromCurriculum));
        }
        else
        {
            options = options with { MaxIterations = LbfgsIterations };
        }

        return problems.Average(problem =>
        {
            using var solver = new Solver(problem, options, model, denoiser, device);
            solver.Run();
            return solver.Report().Scores?.Psnr ?? 0;
        });
    }

    /// <summary>Every fourth image is enlarged, by 2 and by 3 in turn, and the others are deblurred.</summary>
    private static Problem LikeThePaper(Raster image, int index)
    {
        var random = SeededRandom.From($"validation {index}");
        var scale = index % 4 == 3 ? 2 + (index / 4 % 2) : 1;
        var blur = new Blur(Patches.DrawKernel(random, scale), scale, Boundary.Circular);
        return Simulator.Simulate(image.CentreCrop(Side), blur, NoiseLevels[index % NoiseLevels.Length], random);
    }

    private static Problem FromCurriculum(Raster image, int index) =>
        Curriculum.Draw(image.CentreCrop(Side), SeededRandom.From($"validation curriculum {index}"));
}
