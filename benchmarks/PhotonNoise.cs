using Pnp.Formats;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Benchmarks;

/// <summary>Restores centre crops of CID22 with no noise level given. Image i takes Levin's kernel i mod 8.</summary>
internal static class PhotonNoise
{
    private const int Side = 192;
    private static readonly Photons None = new() { Detection = Detection.None };

    public static Task<bool> Quality(string data)
    {
        var kernels = KernelSpec.Resolve(Path.Combine(data, "kernels", "Levin09.mat"), name =>
            (name, File.ReadAllBytes(name))
        );
        var paths = Directory.GetFiles(Path.Combine(data, "CID22")).Order().ToList();
        using var restorer = new Restorer(threads: 1);
        List<T> ForEachShot<T>(double noise, Photons? recordedBy, Func<Problem, T> score)
        {
            T Score(int index)
            {
                TorchRuntime.UseThreads(1);
                var clean = ImageFile.Read(File.ReadAllBytes(paths[index])).Raster.CentreCrop(Side);
                var blur = new Blur(kernels[index % kernels.Count].Kernel, 1, Boundary.Circular);
                return score(Simulator.Simulate(clean, blur, noise, new((ulong)index), recordedBy));
            }

            return [.. ParallelEnumerable.Range(0, paths.Count).Select(Score)];
        }

        var isMet = true;
        foreach (var count in new[] { 20, 60 })
        {
            var told = new Photons { AtWhite = count };
            var rows = ForEachShot(noise: 0, told, shot => new Scored(
                Psnr(restorer, shot, None),
                Psnr(restorer, shot, told),
                Psnr(restorer, shot, new())
            ));
            var medianGain = rows.Select(row => row.Told - row.None).Median();
            Console.WriteLine(
                $"{count} photons: none {rows.Average(row => row.None):F2}, told {rows.Average(row => row.Told):F2}, "
                    + $"auto {rows.Average(row => row.Auto):F2} dB; median gain {medianGain:F2}"
            );
            isMet &= Target.AtLeast("  Gain over none, dB", rows.Average(row => row.Told - row.None), 0.5);
            isMet &= Target.AtMost("  Loss of auto, dB", rows.Average(row => row.Told - row.Auto), 0.2);
        }

        foreach (var noise in new[] { 2.55, 7.65, 25 })
        {
            var costs = ForEachShot(noise, recordedBy: null, shot => CostOfAuto(restorer, shot));
            isMet &= Target.AtMost($"White noise of {noise}: cost of auto, dB", costs.Average(), 0.05);
        }

        return Task.FromResult(isMet);
    }

    /// <summary>Where no photons are found the two solves are one and the same, so they are not run.</summary>
    private static double CostOfAuto(Restorer restorer, Problem shot)
    {
        var report = Restore(restorer, shot, new(), iterations: 1).Report;
        return report.DataTerm is Photons ? Psnr(restorer, shot, None) - Psnr(restorer, shot, new()) : 0;
    }

    private static double Psnr(Restorer restorer, Problem shot, Photons photons)
    {
        using var scope = torch.NewDisposeScope();
        var result = Restore(restorer, shot, photons).Picture.Raster;
        return Restoration.Quality.Psnr(result.ToTensor(torch.CPU), shot.Truth!.ToTensor(torch.CPU));
    }

    private static Restored Restore(Restorer restorer, Problem shot, Photons photons, int? iterations = null) =>
        restorer.Restore(
            new(shot.Measurement.Values),
            new()
            {
                Kernel = ((Blur)shot.Operator).Kernel,
                Boundary = Boundary.Circular,
                DataTerms = [photons],
                Solver = new() { MaxIterations = iterations },
            }
        );

    private sealed record Scored(double None, double Told, double Auto);
}
