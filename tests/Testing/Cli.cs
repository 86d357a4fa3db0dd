namespace Pnp.Testing;

/// <summary>The <c>pnp</c> command, as built beside the running tests.</summary>
internal static class Cli
{
    public static string Program { get; } =
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "pnp.exe" : "pnp");

    public static Child Start(params string[] arguments) => new(Program, arguments);

    public static Task<Finished> Run(params string[] arguments) => Child.Run(Program, arguments);
}
