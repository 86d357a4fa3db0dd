using System.Diagnostics;
using System.Reflection;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Silo;

/// <summary>
/// Loads a TorchScript file in a process of its own before a slot does. Code that libtorch cannot compile, such as a
/// call of torchvision, throws an error that TorchSharp does not catch, and that would end the silo.
/// </summary>
internal sealed class ScriptTrial
{
    /// <summary>Makes either of our programs the trial's process, which reads the file from standard input.</summary>
    public const string Argument = "--try-torchscript";

    private const string Thrown = "what():";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>So that a sweep's cells do not each start a process to learn the same.</summary>
    private (string Hash, string Message)? lastRefusal;

    public static int RunAsChild()
    {
        using var input = Console.OpenStandardInput();
        var file = ModelWeights.FileOf(input);
        TorchRuntime.UseThreads(1);
        try
        {
            Model.Scripted(file).Load(torch.CPU).Dispose();
        }
        catch (InputException)
        {
            // The slot survives this one, and reports it.
        }

        return 0;
    }

    /// <exception cref="InputException">Loading the file would end this process.</exception>
    public void Check(string hash, byte[] file)
    {
        if (lastRefusal is { } last && last.Hash == hash)
        {
            throw new InputException(last.Message);
        }

        var (exitCode, errors) = Run(file);
        if (exitCode == 0)
        {
            return;
        }

        if (errors.Split(Thrown, 2) is not [_, var thrown])
        {
            throw new InvalidOperationException(
                $"Loading the TorchScript model ended its process with code {exitCode}. Check the file, and the free memory."
            );
        }

        var error = ScriptedDenoiser.DidNotLoad(thrown);
        lastRefusal = (hash, error.Message);
        throw error;
    }

    private static (int ExitCode, string Errors) Run(byte[] file)
    {
        var program = Environment.ProcessPath!;
        var isHosted = Path.GetFileNameWithoutExtension(program) == "dotnet";
        string[] arguments = isHosted ? [Assembly.GetEntryAssembly()!.Location, Argument] : [Argument];
        using var child = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardError = true }
        )!;
        var errors = child.StandardError.ReadToEndAsync();
        try
        {
            child.StandardInput.BaseStream.Write(file);
            child.StandardInput.Close();
        }
        catch (IOException)
        {
            // It has ended already, and its exit code says how.
        }

        if (!child.WaitForExit(Patience))
        {
            child.Kill();
            child.WaitForExit();
        }

        return (child.ExitCode, errors.GetAwaiter().GetResult());
    }
}
