using System.CommandLine;
using Pnp.Grains;

namespace Pnp.Client;

internal sealed class JobsCommand : Command
{
    private readonly RemoteFlags remote = new();
    private readonly Argument<string> id = new("ID")
    {
        Description = "The job's id, as --detach or 'jobs list' printed it.",
    };
    private readonly Option<string> output = Flag.Output("OUTPUT", "A folder or, for one restored image, a file.");
    private readonly Option<bool> follow = new("--follow") { Description = "Show the progress until the job ends." };
    private readonly Option<bool> partial = new("--partial")
    {
        Description = "Fetch what is finished now, without waiting for the rest.",
    };

    public JobsCommand()
        : base(
            "jobs",
            "Lists, follows, cancels and fetches the sweeps and restorations on a server or cluster.\n"
                + "Example: pnp jobs list --server http://127.0.0.1:8080"
        )
    {
        AddVerb(
            new("list", "Lists the jobs, newest first.\nExample: pnp jobs list --server http://127.0.0.1:8080"),
            List
        );
        AddVerb(
            new("show", "Shows one job.\nExample: pnp jobs show ID --follow --server http://127.0.0.1:8080")
            {
                id,
                follow,
            },
            Show
        );
        AddVerb(
            new(
                "cancel",
                "Stops a job. Its finished results stay.\nExample: pnp jobs cancel ID --server http://127.0.0.1:8080"
            )
            {
                id,
            },
            Cancel
        );
        AddVerb(
            new(
                "fetch",
                "Waits for a job and writes its results.\n"
                    + "Example: pnp jobs fetch ID -o out --server http://127.0.0.1:8080"
            )
            {
                id,
                output,
                partial,
            },
            Fetch
        );
    }

    private static void Print(IEnumerable<SweepStatus> jobs) =>
        TextTable.Print(
            ["Id", "Title", "Status", "Submitted (UTC)", "Done", "Failed", "Running", "PSNR dB", "Solver s"],
            jobs.Select(job =>
                new[]
                {
                    job.Id,
                    job.Title,
                    job.WaitingFor is null ? SweepPhaseConverter.Word(job.Phase) : $"waiting: {job.WaitingFor}",
                    $"{job.Submitted.UtcDateTime:yyyy-MM-dd HH:mm}",
                    $"{job.Totals.Done}/{job.Count}",
                    $"{job.Totals.Failed}",
                    $"{job.Running.Count}",
                    $"{job.Totals.PsnrMean:F2}",
                    $"{job.Totals.Seconds:F0}",
                }
            ),
            numbersFrom: 4
        );

    private static async Task<int> List(ParseResult parsed, ISweepService service, CancellationToken cancellation)
    {
        Print(await service.List(cancellation));
        return ExitCode.Done;
    }

    /// <summary>The names come from whoever submitted the job, and must not lead out of the folder.</summary>
    private static string Inside(string folder, string name)
    {
        if (Path.IsPathRooted(name) || name.Split('/', Path.DirectorySeparatorChar).Contains(".."))
        {
            throw new InputException(
                $"The job has an image named {name}, which lies outside the output folder. "
                    + "Submit it again from its own folder."
            );
        }

        return Path.Combine(folder, name);
    }

    private void AddVerb(Command verb, Func<ParseResult, ISweepService, CancellationToken, Task<int>> work)
    {
        verb.AddAll(remote.Options);
        verb.SetAction(
            (parsed, cancellation) => remote.Use(parsed, service => work(parsed, service, cancellation), cancellation)
        );
        Add(verb);
    }

    private Task<SweepStatus> Status(
        ParseResult parsed,
        ISweepService service,
        bool wait,
        CancellationToken cancellation
    )
    {
        if (wait)
        {
            return SweepWatcher.Follow(service, parsed.GetRequiredValue(id), cancellation);
        }

        return service.Status(parsed.GetRequiredValue(id), cancellation);
    }

    private async Task<int> Show(ParseResult parsed, ISweepService service, CancellationToken cancellation)
    {
        Print([await Status(parsed, service, parsed.GetValue(follow), cancellation)]);
        return ExitCode.Done;
    }

    private async Task<int> Cancel(ParseResult parsed, ISweepService service, CancellationToken cancellation)
    {
        await service.Cancel(parsed.GetRequiredValue(id), cancellation);
        Print([await Status(parsed, service, wait: false, cancellation)]);
        return ExitCode.Done;
    }

    private async Task<int> Fetch(ParseResult parsed, ISweepService service, CancellationToken cancellation)
    {
        var path = parsed.GetRequiredValue(output);
        var definition = await service.Definition(parsed.GetRequiredValue(id), cancellation);
        var isOneImage = definition.IsOneRestoration && ImageFile.FormatOf(path) is not null;
        path = isOneImage ? OutputPath.Image(path) : OutputPath.Folder(path);
        string PathOf(string name) => isOneImage ? path : Inside(path, name);
        bool HasContent(string file, string? hash) => File.Exists(file) && ContentHash.Of(InputFile.Read(file)) == hash;
        if (
            definition.Protocol is null
            && definition.Images.FirstOrDefault(image => HasContent(PathOf(image.Name), image.Hash)) is { } original
        )
        {
            throw OutputPath.WouldOverwrite(PathOf(original.Name));
        }

        var status = await Status(parsed, service, wait: !parsed.GetValue(partial), cancellation);
        if (definition.Protocol is null)
        {
            return await RestoreOutput.Collect(service, status, PathOf, asJson: false, cancellation);
        }

        return await SweepOutput.Collect(service, status, path, cancellation);
    }
}
