namespace Pnp.Client;

/// <summary>One finding of <c>pnp doctor</c>.</summary>
/// <param name="Text">For a failure, the cause and the remedy.</param>
internal sealed record Check(string Subject, bool HasPassed, string Text)
{
    /// <summary>Whatever goes wrong is a finding, so that the other checks still run.</summary>
    /// <param name="remedy">For an error that names none itself.</param>
    public static async Task<Check> Run(string subject, string remedy, Func<Task<string>> probe)
    {
        try
        {
            return new(subject, HasPassed: true, await probe());
        }
        catch (InputException error)
        {
            return new(subject, HasPassed: false, error.Message);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return new(subject, HasPassed: false, $"{error.Message.Split('\n')[0].TrimEnd('.')}. {remedy}");
        }
    }

    public static Task<Check> Run(string subject, string remedy, Func<string> probe) =>
        Run(subject, remedy, () => Task.FromResult(probe()));
}
