using System.Diagnostics;
using Spectre.Console;

namespace Pnp.Client;

/// <param name="Reused">
/// The part of <paramref name="Done"/> that took no time in this run, and so says nothing of its speed.
/// </param>
internal sealed record ProgressReport(double Done, double Total, double Reused, string Text);

/// <summary>
/// A live bar with the time left on a terminal, and a plain line now and then elsewhere. Both go to standard error.
/// </summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan LineInterval = TimeSpan.FromSeconds(5);

    public static async Task<T> Show<T>(Func<Action<ProgressReport>, Task<T>> work)
    {
        var clock = Stopwatch.StartNew();
        string Describe(ProgressReport report)
        {
            var text = Messages.Printable(report.Text);
            var isUnderWay = report.Done > report.Reused && report.Done < report.Total;
            if (!isUnderWay)
            {
                return text;
            }

            var leftOverDone = (report.Total - report.Done) / (report.Done - report.Reused);
            return $"{text}, ETA {Messages.Duration(clock.Elapsed * Math.Min(1e6, leftOverDone))}";
        }

        if (Console.IsErrorRedirected)
        {
            var next = TimeSpan.Zero;
            return await work(report =>
            {
                if (clock.Elapsed >= next || report.Done >= report.Total)
                {
                    Console.Error.WriteLine(Describe(report));
                    // Longer runs write less often, so that a day's log stays readable.
                    next = clock.Elapsed + LineInterval + (clock.Elapsed / 50);
                }
            });
        }

        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error) });
        var columns = new ProgressColumn[]
        {
            new ProgressBarColumn { Width = 20 },
            new PercentageColumn(),
            new TaskDescriptionColumn { Alignment = Justify.Left },
        };
        return await console
            .Progress()
            .Columns(columns)
            .StartAsync(context =>
            {
                var bar = context.AddTask("Starting", maxValue: 1);
                return work(report =>
                {
                    bar.Value = report.Done / Math.Max(1, report.Total);
                    bar.Description = Markup.Escape(Describe(report));
                });
            });
    }
}
