using Microsoft.Extensions.Logging;

namespace Pnp.Client;

/// <summary>Shows an embedded silo's warnings as the command's own, leaving out immediate repeats.</summary>
internal sealed class WarningLog : ILoggerProvider, ILogger
{
    private string? last;

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        // A lasting fault ends the command, which then names it.
        if (logLevel >= LogLevel.Error)
        {
            return;
        }

        var message = formatter(state, exception);
        if (Interlocked.Exchange(ref last, message) != message)
        {
            Messages.Warning(message);
        }
    }

    public void Dispose() { }
}
