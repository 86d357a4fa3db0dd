namespace Pnp.Testing;

/// <summary>Scripts that take the place of programs that a test cannot have.</summary>
internal static class StandIns
{
    /// <returns>A PATH with the stand-in, and with the <c>pnp</c> under test.</returns>
    public static async Task<string> PathWith(Scratch files, string program, string script)
    {
        // Linux refuses to run a file that is open for writing, as it may be in a process that another test forks.
        var text = files.Write($"{program}.sh", $"#!/usr/bin/env bash\n{script}\n");
        (await Child.Run(Repository.Tool("install"), "-D", text, files[$"bin/{program}"])).Expect(0);
        return $"{files["bin"]}:{AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}";
    }
}
