using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Benchmarks;

/// <summary>This build and the first release in turn, each with its defaults.</summary>
internal static class AgainstRelease
{
    private const int MostPasses = 9;
    private const double MostTimeShare = 0.2;

    /// <summary>The release runs a sweep, and this build's solver then takes the same problems.</summary>
    /// <param name="release">The release's program.</param>
    public static async Task<bool> Small(string release, string data)
    {
        using var files = new Scratch();
        var levin = Path.GetFullPath(Path.Combine(data, "kernels", "Levin09.mat"));
        await File.WriteAllTextAsync(
            files["sweep.yaml"],
            $"""
            images: {Json.Text(Path.GetFullPath(Path.Combine(data, "CBSD10")))}
            crop: 256
            kernels: {Json.Text(new[] { $"{levin}#1", $"{levin}#4", "gaussian:1.6" })}
            noise: [2.55, 7.65, 12.75]
            """
        );
        using var sweep = new Child(
            release,
            ["sweep", files["sweep.yaml"], "-o", files["out"], "--slots", "1", "--threads", "1"]
        );
        await sweep.Measure();
        var jobs = await BareSweep.Read(files["sweep.yaml"]);
        var prior = Model.From(BuiltInModel.ForGsLbfgs).LoadOnto(torch.CPU);
        using var denoiser = prior.Denoiser;
        var races = jobs.Zip(ReadRows(files["out/results.csv"]), (job, theirs) => RaceOn(job.Problem, theirs, prior))
            .ToList();
        Console.WriteLine(
            $"The release ends at {races.Average(race => race.Theirs.Psnr):F2} dB in {races.Average(race => race.Theirs.Evaluations):F1} passes, "
                + $"and this build at {races.Average(race => race.End.Psnr):F2}. "
                + $"{races.Count(race => race.Level is null)} of {races.Count} never draw level, and count with their whole solve."
        );
        var passes = races.Average(race => (race.Level ?? race.End).Evaluations);
        var share = races.Sum(race => (race.Level ?? race.End).Seconds) / races.Sum(race => race.Theirs.Seconds);
        return Target.AtMost("Passes to the release's final PSNR", passes, MostPasses)
            & Target.AtMost("Time to it, over the release's", share, MostTimeShare);
    }

    /// <summary>A JPEG of 12 megapixels, on one thread.</summary>
    public static async Task<bool> Large(string release)
    {
        using var files = new Scratch();
        var arguments = Photographs.WriteLarge(files, 3000, 4000);
        var ours = await TimedRestore.Run(Cli.Program, arguments);
        var theirs = await TimedRestore.Run(release, arguments);
        Console.WriteLine($"This build: {ours}. The release: {theirs}.");
        return Target.AtMost("Peak memory, GB", ours.Megabytes / 1000, 1.5)
            & Target.AtMost("Time, over the release's", ours.Seconds / theirs.Seconds, MostTimeShare);
    }

    private static List<ReleaseRow> ReadRows(string path)
    {
        var format = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            PrepareHeaderForMatch = column => column.Header.Replace("_", "").ToUpperInvariant(),
        };
        using var rows = new CsvReader(new StreamReader(path), format);
        return [.. rows.GetRecords<ReleaseRow>()];
    }

    private static Race RaceOn(Problem problem, ReleaseRow theirs, LoadedPrior prior)
    {
        using var solver = new Solver(
            problem,
            new() { Method = Method.GsLbfgs },
            prior.Model,
            prior.Denoiser,
            torch.CPU
        );
        solver.Run();
        if (Math.Abs(solver.Report().Scores!.InputPsnr - theirs.InputPsnr) > 0.001)
        {
            throw new InvalidOperationException("The two builds were given different problems.");
        }

        return new(theirs, solver.Trace.FirstOrDefault(point => point.Psnr >= theirs.Psnr), solver.Trace[^1]);
    }

    private sealed record ReleaseRow(double InputPsnr, double Psnr, int Evaluations, double Seconds);

    /// <param name="Level">Where this build first reaches the release's final PSNR, if it does.</param>
    private sealed record Race(ReleaseRow Theirs, TracePoint? Level, TracePoint End);
}
