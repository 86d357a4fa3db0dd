namespace Pnp;

/// <summary>An input or a setting cannot be used. The message names the cause and the remedy.</summary>
public sealed class InputException : Exception
{
    internal InputException(string message, Exception? cause = null)
        : base(message, cause) { }

    /// <summary>Runs <paramref name="read"/> and puts the place (a file, a line, a flag) before any complaint.</summary>
    internal static T At<T>(string place, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException error)
        {
            throw new InputException($"{place}: {error.Message}", error);
        }
    }

    internal static void At(string place, Action read) => At(place, () =>
        {
            read();
            return true;
        });
}
