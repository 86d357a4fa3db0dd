using System.Text;

namespace Pnp.Shell;

/// <summary>Takes the secrets out of each piece of text. Messages and log lines come as one piece each.</summary>
internal sealed class RedactingWriter(TextWriter output) : TextWriter(output.FormatProvider)
{
    private static TextWriter? plainOutput;

    public override Encoding Encoding => output.Encoding;

    /// <summary>From now on no secret reaches standard output or standard error, whoever writes there.</summary>
    public static void GuardConsole()
    {
        plainOutput = Console.Out;
        Console.SetOut(new RedactingWriter(Console.Out));
        Console.SetError(new RedactingWriter(Console.Error));
    }

    /// <summary>For the one secret that a command is asked to print: a new key.</summary>
    public static void Reveal(string secret) => (plainOutput ?? Console.Out).WriteLine(secret);

    public override void Write(char value) => output.Write(value);

    public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

    public override void Write(string? value) => output.Write(Secrets.Redact(value ?? ""));

    public override void WriteLine(string? value) => output.WriteLine(Secrets.Redact(value ?? ""));

    public override void Flush() => output.Flush();
}
