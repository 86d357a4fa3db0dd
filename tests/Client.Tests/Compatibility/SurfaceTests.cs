using System.CommandLine;

namespace Pnp.Client.Tests;

/// <summary>What programs are written against may grow, and nothing else. A change shows as a change of its snapshot.</summary>
public sealed class SurfaceTests : ApiTest
{
    [Fact]
    public void Commands_and_flags_match_their_snapshot() =>
        AssertSnapshot(
            "commands.txt",
            string.Concat(
                Commands(new PnpCommand(), "pnp")
                    .SelectMany(entry =>
                        entry
                            .Command.Options.Select(option =>
                                $"{string.Join('|', option.Aliases.Prepend(option.Name))} {option.HelpName}{(option.Required ? " (required)" : "")}"
                            )
                            .Prepend(string.Join(' ', entry.Command.Arguments.Select(argument => argument.Name)))
                            .Select(usage => $"{entry.Path} {usage}".TrimEnd() + "\n")
                    )
            )
        );

    [Fact]
    public async Task The_OpenAPI_document_matches_its_snapshot()
    {
        await Server.Start("--slots", "0");
        var document = (await Server.User(null).Get("/openapi/v1.json")).Expect(200).Json.AsObject();
        document.Remove("servers");
        document["info"]!.AsObject().Remove("version");

        AssertSnapshot("openapi.json", document.ToJsonString(new() { WriteIndented = true, NewLine = "\n" }) + "\n");
    }

    [Fact]
    public void Each_commands_help_has_an_example_that_parses() =>
        Assert.All(Commands(new PnpCommand(), "pnp"), entry =>
        {
            var example = Assert.Single(entry.Command.Description!.Split("\nExample: ").Skip(1));
            Assert.StartsWith(entry.Path, example);
            Assert.Empty(new PnpCommand().Parse(example["pnp ".Length..]).Errors);
        });

    [Theory]
    [InlineData("--version", 0, false)]
    [InlineData("restore --help", 0, false)]
    [InlineData("restore photos/1.png --scale 99 -o out.png", 2, false)]
    [InlineData("sweep --slots none", 2, false)]
    [InlineData("restore photos/1.png -o out.png", 0, true)]
    public async Task Only_work_loads_libtorch_or_a_silo(string arguments, int exitCode, bool isWork)
    {
        Repository.Require(OperatingSystem.IsLinux(), "glibc's loader tells what is loaded");
        WritePhotos(1, 8);
        using var command = new Child(
            Cli.Program,
            arguments.Split(' '),
            Files.Root,
            new Dictionary<string, string> { ["LD_DEBUG"] = "files" }
        );

        var loaded = (await command.Finish()).Expect(exitCode).Errors;

        Assert.Equal(
            (isWork, isWork),
            (
                loaded.Contains("libtorch_cpu", StringComparison.Ordinal),
                loaded.Contains("sqlite", StringComparison.Ordinal)
            )
        );
    }

    [Fact]
    public async Task The_example_is_written_out_and_never_over_a_changed_file()
    {
        (await Run("example", "-o", "here")).Expect(0);
        Assert.All(Directory.GetFiles(Repository.File("examples"), "*", SearchOption.AllDirectories), path =>
            Assert.Equal(
                File.ReadAllBytes(path),
                File.ReadAllBytes(Files[$"here/{Path.GetRelativePath(Repository.File("examples"), path)}"])
            )
        );

        Files.Write("here/quickstart.yaml", "mine");

        Assert.Contains("Choose another folder", (await Run("example", "-o", "here")).Expect(2).Errors);
        Assert.Equal("mine", File.ReadAllText(Files["here/quickstart.yaml"]));
    }

    private static IEnumerable<(string Path, Command Command)> Commands(Command command, string path) =>
        command.Subcommands.SelectMany(verb => Commands(verb, $"{path} {verb.Name}")).Prepend((path, command));

    private static void AssertSnapshot(string name, string actual)
    {
        var path = Repository.File($"tests/Client.Tests/Compatibility/{name}");
        var expected = File.ReadAllText(path);
        if (Environment.GetEnvironmentVariable("PNP_UPDATE_SNAPSHOTS") is not null)
        {
            File.WriteAllText(path, actual);
        }

        Assert.Equal(expected, actual);
    }
}
