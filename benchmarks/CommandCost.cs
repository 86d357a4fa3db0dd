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
        async Task<double> SecondsOn(params int[] cores) =>
            (await TimedRestore.OnCores(Cli.Program, medium, cores)).Solve.Seconds;

        List<double> gains = [];
        List<double> ceilings = [];
        List<double> overheads = [];
        for (var turn = 0; turn < Turns; turn++)
        {
            var alone = await SecondsOn(0);
            gains.Add(alone / await SecondsOn(0, 1));

            // Two virtual cores may share one real one, and then no program is twice as fast on both.
            var sideBySide = await Task.WhenAll(SecondsOn(0), SecondsOn(1));
            ceilings.Add(sideBySide.Sum(seconds => alone / seconds));

            var quick = await TimedRestore.OnCores(Cli.Program, small, [0, 1]);
            overheads.Add(quick.Seconds - quick.Solve.Seconds);
        }

        Console.WriteLine($"Two separate commands, a core each, do {ceilings.Median():F2} times the work of one.");
        return Target.AtLeast("Speed on two cores over one, at 800×600", gains.Median(), 1.7)
            & Target.AtMost("Seconds beyond the solve, at 128×128", overheads.Median(), 1);
    }
}
