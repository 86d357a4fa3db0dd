namespace Pnp.Benchmarks;

/// <summary>What a second core gains, and what the command costs beyond its solve.</summary>
internal static class CommandCost
{
    private const int Turns = 3;

    public static async Task<bool> Run()
    {
        using var mediumFiles = new Scratch();
        using var smallFiles = new Scratch();
        string[] medium = [.. Photographs.WriteLarge(mediumFiles, 600, 800), "--max-iterations", "12"];
        var small = Photographs.WriteLarge(smallFiles, 128, 128);
        List<double> gains = [];
        List<double> overheads = [];
        for (var turn = 0; turn < Turns; turn++)
        {
            var one = await TimedRestore.Run(Cli.Program, medium, threads: 1);
            var two = await TimedRestore.Run(Cli.Program, medium, threads: 2);
            gains.Add(one.Solve.Seconds / two.Solve.Seconds);
            var quick = await TimedRestore.Run(Cli.Program, small, threads: 2);
            overheads.Add(quick.Seconds - quick.Solve.Seconds);
        }

        return Target.AtLeast("Speed on two threads over one, at 800×600", gains.Median(), 1.7)
            & Target.AtMost("Seconds beyond the solve, at 128×128", overheads.Median(), 1);
    }
}
