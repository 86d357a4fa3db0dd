using System.Diagnostics;

namespace Pnp.Benchmarks;

/// <summary>One run of <c>pnp restore</c>.</summary>
/// <param name="Seconds">Of the whole command.</param>
internal sealed record TimedRestore(TimedRestore.Result Solve, double Seconds, double Megabytes)
{
    public static Task<TimedRestore> Run(string program, string[] arguments, int threads = 1) =>
        Measure(program, ["restore", .. arguments, "--threads", $"{threads}"]);

    /// <summary>The whole process is held to these cores, with its compiler and its checkpoints.</summary>
    public static Task<TimedRestore> OnCores(string program, string[] arguments, int[] cores) =>
        Measure("taskset", ["--cpu-list", string.Join(',', cores), program, "restore", .. arguments]);

    public override string ToString() =>
        $"{Solve.Evaluations} passes in {Solve.Seconds:F0} s, {Seconds:F0} s in all, peak {Megabytes:F0} MB";

    private static async Task<TimedRestore> Measure(string program, string[] arguments)
    {
        using var files = new Scratch();
        var clock = Stopwatch.StartNew();
        using var command = new Child(program, [.. arguments, "--json", "-o", files["out.png"]]);
        var (output, megabytes) = await command.Measure();
        return new(Json.Parse<Result>(output), clock.Elapsed.TotalSeconds, megabytes);
    }

    /// <summary>The part of what <c>--json</c> prints that every release has.</summary>
    internal sealed record Result(int Evaluations, double Seconds);
}
