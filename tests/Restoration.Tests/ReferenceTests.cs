using Pnp.Formats;

namespace Pnp.Restoration.Tests;

/// <summary>Recorded runs of the authors' PyTorch code.</summary>
public sealed class ReferenceTests : TorchTest
{
    private const int CaseCount = 18;

    public static TheoryData<int> Cases => [.. Enumerable.Range(0, CaseCount)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_run_is_met_from_every_form_of_its_model(int index)
    {
        var cases = Json.Parse<Case[]>(Repository.SharedBytes("reference/cases.json"));
        Assert.Equal(CaseCount, cases.Length);
        var run = cases[index];
        Raster Image(string path) => ImageFile.Read(Repository.SharedBytes($"reference/{path}")).Raster;
        var kernel = KernelFile.Read(Repository.SharedBytes($"reference/{run.Problem}/kernel.npy"))[0];
        var problem = new Problem(
            new(Image($"{run.Problem}/observed.npy")),
            new Blur(kernel, run.Scale, Boundary.Circular),
            run.Noise,
            Image($"{run.Problem}/initial.npy"),
            Image($"{run.Problem}/truth.npy")
        );
        var options = new SolverOptions
        {
            Method = run.Method,
            Alpha = run.Alpha,
            Lambda = run.Lambda,
            Gamma = run.Gamma,
            DenoiserNoise = run.DenoiserNoise,
            AlphaHat = run.AlphaHat,
            MaxIterations = run.Iterations,
            Stop = StopRule.None,
        };
        var converges = run.Result.EndsWith("lbfgs-100.npy", StringComparison.Ordinal);
        string[] files =
            run.Method == Method.Dpir ? [run.Model, "narrow-drunet-legacy.pth", "narrow-drunet.safetensors"]
            : converges ? [run.Model]
            : [run.Model, "narrow-prox-drunet.safetensors"];

        foreach (var file in files)
        {
            var (report, image, trace) = Solve(
                problem,
                options,
                Model.From(WeightsFile.Read(Repository.SharedBytes($"reference/models/{file}")))
            );

            Assert.Equal(run.Iterations, report.Iterations);
            Assert.Equal(run.Psnr, report.Scores!.Psnr, converges ? 0.02 : 0.001);
            if (!converges)
            {
                Assert.InRange(Samples.LargestDifference(Image(run.Result), image), 0, 1e-4);
            }

            Assert.All(run.Envelope ?? [], (value, k) => AssertClose(value, trace[k].Envelope!.Value, 1e-5));
            Assert.All(run.Objective ?? [], (value, k) => AssertClose(value, trace[k].Objective!.Value, 1e-5));
        }
    }

    [Theory]
    [InlineData("Levin09.mat", 0, 1, 28.75)]
    [InlineData("kernels_12.mat", 1, 2, 27.87)]
    public void The_built_in_model_reaches_the_papers_mean_on_CBSD10(string kernels, int index, int scale, double paper)
    {
        var kernel = KernelFile.Read(Repository.SharedBytes($"data/kernels/{kernels}"))[index];
        var scores = Directory
            .GetFiles(Repository.Shared("data/CBSD10"))
            .Select(path =>
            {
                var clean = ImageFile.Read(File.ReadAllBytes(path)).Raster.CentreCrop(256);
                return Solve(
                    Simulator.Simulate(clean, new Blur(kernel, scale, Boundary.Circular), 7.65, new(0)),
                    Lbfgs
                ).Report.Scores!.Psnr;
            })
            .ToList();

        Assert.Equal(10, scores.Count);
        Assert.InRange(scores.Average(), paper, 35);
    }

    private sealed record Case(
        string Problem,
        int Scale,
        double Noise,
        Method Method,
        string Model,
        int Iterations,
        double? Alpha,
        double? DenoiserNoise,
        double? Lambda,
        double? Gamma,
        double? AlphaHat,
        double[]? Envelope,
        double[]? Objective,
        string Result,
        double Psnr
    );
}
