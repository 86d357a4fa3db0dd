using System.Diagnostics;

namespace Pnp.Benchmarks;

/// <summary>Runs the whole command, start-up and report included, on sweeps whose solves cost next to nothing.</summary>
internal static class Growth
{
    public static async Task<bool> Run()
    {
        var small = await Measure(2000);
        var large = await Measure(20_000);
        return Target.AtMost("Growth of time per job", large.Milliseconds / small.Milliseconds, 1.3)
            & Target.AtMost("Growth of peak memory", large.Megabytes / small.Megabytes, 1.3);
    }

    /// <summary>One wavelet step on each 8×8 image, with 100 sets of parameters.</summary>
    public static string WriteTinySweep(Scratch files, int jobs, int seed = 0)
    {
        for (var image = 0; image < jobs / 100; image++)
        {
            files.Write($"images/{image}.png", Samples.Png(8, 8, image));
        }

        const string Tenths = "[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99]";
        return files.Write(
            "tiny.yaml",
            $"images: images\nnoise: 5\nseed: {seed}\nmodel: wavelet\nmethods: {{ method: pgd, max-iterations: 1, alpha: {Tenths}, lambda: {Tenths} }}"
        );
    }

    private static async Task<(double Milliseconds, double Megabytes)> Measure(int jobs)
    {
        using var files = new Scratch();
        var sweep = WriteTinySweep(files, jobs);
        var clock = Stopwatch.StartNew();
        using var command = Cli.Start("sweep", sweep, "-o", files["out"]);
        var (_, megabytes) = await command.Measure();
        var result = (Milliseconds: clock.Elapsed.TotalMilliseconds / jobs, Megabytes: megabytes);
        var solved = Csv.Read(files["out/results.csv"])
            .DistinctBy(row => (row["image"], row["parameters"]))
            .Count(row => row["status"] == "completed");
        Console.WriteLine($"{solved:N0} jobs: {result.Milliseconds:F2} ms a job, peak {result.Megabytes:F0} MB");
        return result;
    }
}
