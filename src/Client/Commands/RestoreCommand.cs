using System.CommandLine;

namespace Pnp.Client;

internal sealed class RestoreCommand : Command
{
    private readonly Argument<string> input = new("INPUT") { Description = "An image, or a folder of them." };
    private readonly Option<string?> output = Flag.OptionalOutput(
        "OUTPUT",
        $"The restored image ({ImageFile.Extensions}), or a folder for a folder."
    );
    private readonly Dictionary<string, Option> flags = RestoreOptions.All.ToDictionary(option => option.Key, FlagOf);
    private readonly Option<string?> saveKernel = Flag.Text(
        "--save-kernel",
        "FILE",
        $"Write the kernel that was used ({KernelWriter.Extensions}), or a folder of them for a folder."
    );
    private readonly Option<bool> json = new("--json")
    {
        Description = "Print the result and its trace as JSON, a line for each image.",
    };
    private readonly JobSubmitter submitter = new();

    public RestoreCommand()
        : base(
            "restore",
            "Deblurs, enlarges, denoises or inpaints an image. The same command resumes it.\n"
                + "Example: pnp restore shaken.jpg --kernel auto -o sharp.png"
        )
    {
        Add(input);
        this.AddAll([output, .. flags.Values, saveKernel, json, .. submitter.Options]);
        SetAction(Run);
    }

    private static Option FlagOf(OptionName option) =>
        option.Placeholder == OptionName.Switch
            ? new Option<bool>($"--{option.Key}") { Description = option.Help }
            : Flag.Text($"--{option.Key}", option.Placeholder, option.Help);

    private static string? TextOf(Option flag, ParseResult parsed) =>
        flag switch
        {
            Option<bool> toggle => parsed.GetValue(toggle) ? "true" : null,
            _ => parsed.GetValue((Option<string?>)flag),
        };

    private async Task<int> Run(ParseResult parsed, CancellationToken cancellation)
    {
        var source = parsed.GetRequiredValue(input);
        var isFolder = Directory.Exists(parsed.GetRequiredValue(input));
        var target = submitter.Output(parsed, output, unused: "restored.png");
        target = isFolder ? OutputPath.Folder(target) : OutputPath.Image(target);
        var files = new LocalFiles("");
        var inputs = new InputSet(files);
        var request = new RestoreRequest(key => TextOf(flags[key], parsed), "--", inputs);
        var title = Path.GetFileName(Path.TrimEndingDirectorySeparator(source));
        var definition = isFolder
            ? request.ForFolder(
                title,
                [
                    .. ImageFinder
                        .InFolder(source, target)
                        .Select(path => new FoundImage(ImageFinder.NameIn(source, path), path)),
                ]
            )
            : request.ForImage(new(title, source));

        if (!isFolder)
        {
            InputException.At(target, () => ImageFile.CheckHolds(ImageFile.FormatOf(target)!.Value, request.Planes));
        }

        var kernels = parsed.GetValue(saveKernel);
        var paths = isFolder ? RestorePaths.ForFolder(target, kernels) : RestorePaths.ForImage(target, kernels);
        if (kernels is not null && !request.HasKernel)
        {
            throw new InputException("--save-kernel goes only with the operator blur. Leave it out.");
        }

        if (kernels is not null && submitter.IsDetached(parsed))
        {
            throw new InputException(
                "--save-kernel needs the result, which --detach does not wait for. Leave one out."
            );
        }

        if (
            definition.Images.SelectMany(image => paths.AllOf(image.Name)).FirstOrDefault(files.HasRead) is
            { } overwritten
        )
        {
            throw OutputPath.WouldOverwrite(overwritten);
        }

        var state = isFolder ? OutputPath.StateIn(target) : OutputPath.StateBeside(target);
        var submission = new Submission(definition, inputs, state, (service, status) =>
            RestoreOutput.Collect(service, status, paths, parsed.GetValue(json), cancellation)
        )
        {
            IsMethodOpen = request.IsMethodOpen,
        };
        var exitCode = await submitter.Run(parsed, submission, cancellation);
        // A folder's state lets a later run skip the images that are done. One finished image has no use for it.
        if (!isFolder && submitter.IsEmbedded(parsed) && exitCode == ExitCode.Done)
        {
            Directory.Delete(state, recursive: true);
        }

        return exitCode;
    }
}
