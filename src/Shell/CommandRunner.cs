using System.CommandLine;

namespace Pnp.Shell;

/// <summary>Runs a program's command, and turns whatever ends it into a message and an exit code.</summary>
internal static class CommandRunner
{
    public static async Task<int> Run(RootCommand root, string[] arguments)
    {
        RedactingWriter.GuardConsole();
        root.Options.OfType<VersionOption>().Single().Action = new VersionAction();
        // A file name may start with @.
        var parsed = root.Parse(arguments, new() { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            foreach (var error in parsed.Errors)
            {
                Messages.Error(error.Message);
            }

            Messages.Note($"See: {Path(parsed.CommandResult.Command)} --help");
            return ExitCode.BadInput;
        }

        using var interruption = new Interruption();
        try
        {
            return await parsed.InvokeAsync(
                new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null },
                interruption.Token
            );
        }
        catch (OperationCanceledException) when (interruption.Token.IsCancellationRequested)
        {
            Messages.Note("Interrupted. Run the same command again to go on from here.");
            return ExitCode.Interrupted;
        }
        catch (InputException error)
        {
            Messages.Error(error.Message);
            return ExitCode.BadInput;
        }
        catch (LastingFaultException error)
        {
            Messages.Error(error.Message);
            return ExitCode.Failed;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Messages.Error(
                $"{error.Message.TrimEnd('.')}. "
                    + "Check the path, its permissions and the free space, then run the same command again."
            );
            return ExitCode.Failed;
        }
        catch (Exception error)
        {
            Messages.Error(
                $"{error.GetBaseException().Message.Split('\n')[0]} Finished work is kept, "
                    + "so run the same command again. The details follow."
            );
            await Console.Error.WriteLineAsync(error.ToString());
            return ExitCode.Failed;
        }
    }

    private static string Path(Command command) =>
        command.Parents.OfType<Command>().FirstOrDefault() is { } parent
            ? $"{Path(parent)} {command.Name}"
            : command.Name;
}
