using System.Diagnostics;

namespace Pnp.Benchmarks;

/// <summary>One run of <c>pnp restore</c>.</summary>
/// <param name="Seconds">Of the whole command.</param>
internal sealed record TimedRestore(TimedRestore.Result Solve, double Seconds, double Megabytes)
{
    public static async Task<TimedRestore> Run(string program, string[] arguments, int threads = 1)
    {
        using var files = new Scratch();
        var clock = Stopwatch.StartNew();
        using var command = new Child(
            program,
            ["restore", .. arguments, "--threads", $"{threads}", "--json", "-o", files["out.png"]]
        );
        var (output, megabytes) = await command.Measure();
        return new(Json.Parse<Result>(output), clock.Elapsed.TotalSeconds, megabytes);
    }

    public override string ToString() =>
        $"{Solve.Evaluations} passes in {Solve.Seconds:F0} s, {Seconds:F0} s in all, peak {Megabytes:F0} MB";

    /// <summary>The part of what <c>--json</c> prints that every release has.</summary>
    internal sealed record Result(int Evaluations, double Seconds);
}
