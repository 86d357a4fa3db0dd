using System.CommandLine;

namespace Pnp.Client;

internal sealed class ExampleCommand : Command
{
    private const string Prefix = "examples/";

    private readonly Option<string> output = Flag.Output("DIR", "The folder for the sweep file and its photographs.");

    public ExampleCommand()
        : base("example", "Writes the example sweep and its photographs.\nExample: pnp example -o examples")
    {
        Add(output);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var assembly = typeof(ExampleCommand).Assembly;
        var folder = OutputPath.Folder(parsed.GetRequiredValue(output));
        var files = assembly
            .GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .Select(name => (Path: Path.Combine(folder, name[Prefix.Length..]), Content: Embedded.Read(assembly, name)))
            .ToList();
        foreach (var (path, content) in files)
        {
            if (File.Exists(path) && !File.ReadAllBytes(path).AsSpan().SequenceEqual(content))
            {
                throw new InputException($"{path} exists and differs from the example's. Choose another folder.");
            }
        }

        files.ForEach(file => AtomicFile.Write(file.Path, file.Content));
        Console.WriteLine(Messages.Printable(Path.Combine(folder, "quickstart.yaml")));
        Messages.Note("Run it with: pnp sweep FILE -o out");
        return ExitCode.Done;
    }
}
