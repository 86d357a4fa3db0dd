using System.CommandLine;
using Pnp.Reports;

namespace Pnp.Client;

internal sealed class CompareCommand : Command
{
    private const int MostMethods = 60;

    private readonly Argument<string> first = new("A") { Description = "The output folder of a sweep." };
    private readonly Argument<string> second = new("B") { Description = "The one to hold against it." };
    private readonly Option<bool> json = new("--json") { Description = "Print the comparison as JSON." };

    public CompareCommand()
        : base(
            "compare",
            "Pairs the rows of two sweeps, and says how the PSNR changed from A to B.\n"
                + "Example: pnp compare out/before out/after"
        )
    {
        Add(first);
        Add(second);
        Add(json);
        SetAction(Run);
    }

    private static void PrintMeans(IReadOnlyList<MethodDifference> methods, Difference overall)
    {
        static string[] Line(string label, Difference psnr) =>
            [
                label,
                $"{psnr.Rows}",
                $"{psnr.Images}",
                $"{psnr.A:F3}",
                $"{psnr.B:F3}",
                Signed(psnr.Mean),
                psnr.Interval is { } interval ? $"{Signed(interval.Low)} to {Signed(interval.High)}" : "one image",
            ];

        var lines = methods.Take(MostMethods).Select(method => Line($"{method.Method}", method.Psnr));
        TextTable.Print(
            ["Method", "Rows", "Images", "A dB", "B dB", "B - A", "95% interval"],
            methods.Count > 1 ? lines.Append(Line("All", overall)) : lines,
            numbersFrom: 1
        );
        if (methods.Count > MostMethods)
        {
            Messages.Note($"The table shows {MostMethods} of the {methods.Count} methods. --json gives them all.");
        }
    }

    private static void PrintChanges(IReadOnlyList<RowChange> changes)
    {
        if (changes.Count == 0)
        {
            Console.WriteLine("No paired row changed.");
            return;
        }

        Console.WriteLine("The largest changes:");
        TextTable.Print(
            ["Image", "Kernel", "Method", "Scale", "Noise", "A dB", "B dB", "B - A"],
            changes.Select(row =>
                new[]
                {
                    row.Problem.Image,
                    row.Problem.Kernel,
                    $"{row.Method}",
                    $"{row.Problem.Scale}",
                    $"{row.Problem.Noise}",
                    $"{row.A:F3}",
                    $"{row.B:F3}",
                    Signed(row.Change),
                }
            ),
            numbersFrom: 3
        );
    }

    private static string Describe(UnpairedRows rows)
    {
        var other = rows.Side == Side.A ? Side.B : Side.A;
        var reason = rows.Reason switch
        {
            UnpairedReason.NoScore => "they failed, were cancelled or have no score",
            UnpairedReason.Repeated => "they share their problem and method with another row",
            UnpairedReason.NoSuchMethod => $"no method of {other} matches theirs. To pair two methods, name them alike",
            UnpairedReason.NoSuchProblem => $"{other} lacks their image, kernel, scale or noise",
            _ => $"their counterparts in {other} have no score or are repeated",
        };
        var (problem, method, _, _) = rows.Example;
        return $"{rows.Rows} row(s) of {rows.Side} could not be paired: {reason}. "
            + $"The first is {problem.Image}, {problem.Kernel}, scale {problem.Scale}, noise {problem.Noise}, {method}.";
    }

    private static string Signed(double change) => $"{change:+0.000;-0.000;0.000}";

    private int Run(ParseResult parsed)
    {
        var comparison = Comparison.Of(
            ResultsFile.Read(parsed.GetRequiredValue(first)),
            ResultsFile.Read(parsed.GetRequiredValue(second))
        );
        if (parsed.GetValue(json))
        {
            Console.WriteLine(Json.Text(comparison));
        }
        else if (comparison.Psnr is { } overall)
        {
            PrintMeans(comparison.Methods, overall);
            PrintChanges(comparison.LargestChanges);
        }

        foreach (var rows in comparison.Unpaired)
        {
            Messages.Warning(Describe(rows));
        }

        if (comparison.OtherInputs > 0)
        {
            Messages.Warning(
                $"In {comparison.OtherInputs} pair(s) the inputs differ, so the change is not the methods' alone. "
                    + "Check that the sweeps have the same images, crop, seed and scoring."
            );
        }

        if (comparison.Psnr is null)
        {
            throw new InputException("No rows could be paired. Compare sweeps that share images, kernels and noise.");
        }

        return ExitCode.Done;
    }
}
