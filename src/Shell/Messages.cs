namespace Pnp.Shell;

internal static class ExitCode
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;
}

/// <summary>Lines for standard error.</summary>
internal static class Messages
{
    public static void Error(string text) => Console.Error.WriteLine($"error: {Printable(text)}");

    public static void Warning(string text) => Console.Error.WriteLine($"warning: {Printable(text)}");

    public static void Note(string text) => Console.Error.WriteLine(Printable(text));

    /// <summary>A file name may hold escape sequences, which a terminal would obey.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    public static string Duration(TimeSpan span) =>
        span switch
        {
            { TotalHours: >= 1 } => $"{(int)span.TotalHours} h {span.Minutes} min",
            { TotalMinutes: >= 1 } => $"{span.Minutes} min {span.Seconds} s",
            _ => $"{span.Seconds} s",
        };
}
