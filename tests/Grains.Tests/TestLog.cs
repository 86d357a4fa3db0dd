using Microsoft.Extensions.Logging;

namespace Pnp.Grains.Tests;

/// <summary>Hands each line, with its exception, to a test.</summary>
internal sealed class TestLog(Action<string, Exception?> write) : ILoggerProvider, ILogger
{
    /// <summary>Puts a silo's warnings in the test's output, where they explain a failure.</summary>
    public static TestLog OfSilo(string silo)
    {
        var output = TestContext.Current.TestOutputHelper;
        return new((message, _) => output?.WriteLine($"{silo}: {message}"));
    }

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => write(formatter(state, exception), exception);

    public void Dispose() { }
}
