using Pnp.Reports;

namespace Pnp.Benchmarks;

/// <summary>A search against the whole grid, and against random settings at the same cost, all through the command.</summary>
internal sealed class SearchQuality(string data, string folder, bool isDpir)
{
    private const int Images = 10;
    private const int Steps = 6;
    private const int Budget = Steps * Steps * Steps * Images / 10;
    private const double Tolerance = 0.03;

    private static readonly int[] Seeds = [1, 2, 3];

    private readonly ParameterRange[] ranges =
    [
        isDpir ? new("lambda", 0.5, 50, Log: true) : new("strength", 0.1, 10, Log: true),
        new("denoiser-ratio", 0.25, 4, Log: true),
        new("alpha", 0.1, 2, Log: false),
    ];

    /// <param name="kept">A folder in which the results stay, so that another run reuses them.</param>
    public static async Task<bool> Run(string data, string? kept, bool isDpir)
    {
        using var scratch = new Scratch();
        return await new SearchQuality(Path.GetFullPath(data), kept ?? scratch.Root, isDpir).Run();
    }

    private static double Mean(IEnumerable<ResultRow> rows) => rows.Average(row => row.Psnr ?? 0);

    private string Method(Func<ParameterRange, string> value)
    {
        var options = string.Join(", ", ranges.Select(range => $"{range.Key}: {value(range)}"));
        return $"{{method: {(isDpir ? "dpir" : "gs-lbfgs")}, {options}}}";
    }

    private async Task<bool> Run()
    {
        var shares = Enumerable.Range(0, Steps).Select(step => step / (Steps - 1.0));
        var grid = await Sweep([Method(range => Json.Text(shares.Select(range.At)))]);
        var best = grid.MaxBy(Mean)!;
        Console.WriteLine(
            $"The grid, {grid.Count * Images} solves: best {Mean(best):F3} dB at {best.Key.Parameters}, "
                + $"median {grid.Select(Mean).Median() - Mean(best):F3} dB from it"
        );

        var isMet = true;
        foreach (var seed in Seeds)
        {
            var search = await Search(seed);
            var winner = (await Sweep([Method(range => $"{search.Methods[0].Chosen[range.Key]}")])).Single();
            double HeldOut(IEnumerable<ResultRow> rows) =>
                Mean(rows.Where(row => search.HeldOutImages.Contains(row.Problem.Image)));

            double Searched(IEnumerable<ResultRow> rows) =>
                Mean(rows.Where(row => !search.HeldOutImages.Contains(row.Problem.Image)));

            var rival = grid.MaxBy(Searched)!;
            var random = SeededRandom.From($"random search {seed}");
            var guesses = await Sweep(
                Enumerable.Range(0, Budget / Images).Select(_ => Method(range => $"{range.At(random.Uniform())}"))
            );
            Console.WriteLine(
                $"Seed {seed}, {search.Solves} solves: {winner.Key.Parameters}. From the grid's best: "
                    + $"{Mean(winner) - Mean(best):F3} dB on all images, {HeldOut(winner) - HeldOut(best):F3} on those held out, "
                    + $"and a random search {guesses.Max(Mean) - Mean(best):F3}"
            );
            Console.WriteLine(
                $"  On the searched images it is {Searched(winner) - Searched(rival):F3} dB from the grid's best there, "
                    + $"which is itself {Mean(rival) - Mean(best):F3} dB from the best on all."
            );
            isMet &= Target.AtMost("  Shortfall on all images, dB", Mean(best) - Mean(winner), Tolerance);
        }

        return isMet;
    }

    private async Task<SearchResult> Search(int seed)
    {
        await Sweep(
            [Method(range => $"{{from: {range.From}, to: {range.To}, log: {range.Log}}}")],
            $"search: {{budget: {Budget}, seed: {seed}}}"
        );
        return Json.Parse<SearchResult>(await File.ReadAllTextAsync(Path.Combine(folder, "best.json")));
    }

    private async Task<ILookup<RowMethod, ResultRow>> Sweep(IEnumerable<string> methods, string search = "")
    {
        var pictures = Directory.GetFiles(Path.Combine(data, "CID22")).Order(StringComparer.Ordinal);
        var file = Path.Combine(Directory.CreateDirectory(folder).FullName, "sweep.yaml");
        await File.WriteAllTextAsync(
            file,
            $"""
            images: {Json.Text(pictures.Where((_, index) => index % 4 == 0).Take(Images))}
            crop: 64
            kernels: kernels/Levin09.mat#1
            noise: 7.65
            methods: [{string.Join(", ", methods)}]
            {search}
            """
        );
        using var command = Cli.Start("sweep", file, "--data", data, "-o", folder, "--threads", "1");
        (await command.Finish(TimeSpan.FromHours(1))).Expect(0);
        return ResultsFile.Read(folder).ToLookup(row => row.Method);
    }
}
