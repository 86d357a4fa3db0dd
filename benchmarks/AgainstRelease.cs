using System.Diagnostics;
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
    private const int Turns = 5;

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
        var ours = await Restore(Cli.Program, arguments);
        var theirs = await Restore(release, arguments);
        Console.WriteLine($"This build: {ours}. The release: {theirs}.");
        return Target.AtMost("Peak memory, GB", ours.Megabytes / 1000, 1.5)
            & Target.AtMost("Time, over the release's", ours.Seconds / theirs.Seconds, MostTimeShare);
    }

    /// <summary>What a second core gains, and what the command costs beyond its solve.</summary>
    public static async Task<bool> Command()
    {
        using var files = new Scratch();
        List<double> gains = [];
        List<double> overheads = [];
        for (var turn = 0; turn < Turns; turn++)
        {
            var medium = Photographs.WriteLarge(files, 600, 800);
            var one = await Restore(Cli.Program, medium, threads: 1);
            var two = await Restore(Cli.Program, medium, threads: 2);
            gains.Add(one.Trace[^1].Seconds / two.Trace[^1].Seconds);
            var small = await Restore(Cli.Program, Photographs.WriteLarge(files, 128, 128), threads: 2);
            overheads.Add(small.Seconds - small.Trace[^1].Seconds);
        }

        return Target.AtLeast("Speed on two threads over one, at 800×600", gains.Median(), 1.7)
            & Target.AtMost("Seconds beyond the solve, at 128×128", overheads.Median(), 1);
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

    private static async Task<Timed> Restore(string program, string[] arguments, int threads = 1)
    {
        using var files = new Scratch();
        var clock = Stopwatch.StartNew();
        using var command = new Child(
            program,
            ["restore", .. arguments, "--threads", $"{threads}", "--json", "-o", files["out.png"]]
        );
        var (output, megabytes) = await command.Measure();
        return new(Json.Parse<Traced>(output).Trace, clock.Elapsed.TotalSeconds, megabytes);
    }

    private sealed record ReleaseRow(double InputPsnr, double Psnr, int Evaluations, double Seconds);

    private sealed record Traced(IReadOnlyList<TracePoint> Trace);

    /// <param name="Seconds">Of the whole command.</param>
    private sealed record Timed(IReadOnlyList<TracePoint> Trace, double Seconds, double Megabytes)
    {
        public override string ToString() => $"{Trace[^1].Evaluations} passes, {Seconds:F0} s, {Megabytes:F0} MB";
    }

    /// <param name="Level">Where this build first reaches the release's final PSNR, if it does.</param>
    private sealed record Race(ReleaseRow Theirs, TracePoint? Level, TracePoint End);
}
