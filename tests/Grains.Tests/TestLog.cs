using Microsoft.Extensions.Logging;

namespace Pnp.Grains.Tests;

/// <summary>Puts a silo's warnings in the test's output, where they explain a failure.</summary>
internal sealed class TestLog(string silo) : ILoggerProvider, ILogger
{
    private readonly ITestOutputHelper? output = TestContext.Current.TestOutputHelper;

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
    ) => output?.WriteLine($"{silo}: {formatter(state, exception)}");

    public void Dispose() { }
}
