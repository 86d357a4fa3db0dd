using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;

namespace Pnp.Silo;

/// <summary>
/// Keeps a fault that recurs from flooding the log, whether we log it or Orleans does. Its stack trace is written once,
/// and then each place that meets it writes a line a minute, with a count.
/// </summary>
internal sealed partial class QuietLoggers(ILoggerFactory loggers, TimeProvider time) : ILoggerFactory
{
    public static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private const int MostRemembered = 1000;

    /// <summary>Orleans advises the server's garbage collector at every start, which we do not use.</summary>
    private const int ServerGcAdvice = 100405;

    /// <summary>Orleans' watchdog measures its first tick from the machine's boot, and finds it late.</summary>
    private const int WatchdogLate = 100150;

    private readonly DateTimeOffset started = time.GetUtcNow();
    private readonly ConcurrentDictionary<string, bool> tracedErrors = [];
    private readonly Dictionary<Line, Repeats> lines = [];

    public ILogger CreateLogger(string categoryName) =>
        new Logger(this, categoryName, loggers.CreateLogger(categoryName));

    public void AddProvider(ILoggerProvider provider) => loggers.AddProvider(provider);

    public void Dispose() => loggers.Dispose();

    /// <summary>Errors that differ only in their ids and numbers are the same.</summary>
    private static string Signature(Exception error)
    {
        var cause = error.GetBaseException();
        return $"{cause.GetType()}: {Ids().Replace(cause.Message, "")}";
    }

    [GeneratedRegex("[0-9a-f]{8,}|[0-9]+")]
    private static partial Regex Ids();

    private bool IsNoiseOfStart(EventId id) =>
        id.Id is ServerGcAdvice or WatchdogLate && time.GetUtcNow() - started < Interval;

    /// <returns>How many such lines were left out before this one, or null if it is to be left out too.</returns>
    private int? Admit(Line line)
    {
        lock (lines)
        {
            var now = time.GetUtcNow();
            if (lines.TryGetValue(line, out var earlier) && now - earlier.Written < Interval)
            {
                lines[line] = earlier with { LeftOut = earlier.LeftOut + 1 };
                return null;
            }

            if (lines.Count >= MostRemembered)
            {
                lines.Clear();
                tracedErrors.Clear();
            }

            lines[line] = new(now, LeftOut: 0);
            return earlier?.LeftOut ?? 0;
        }
    }

    private sealed record Line(string Category, int Event, string Signature);

    private sealed record Repeats(DateTimeOffset Written, int LeftOut);

    private sealed class Logger(QuietLoggers owner, string category, ILogger inner) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => inner.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            if (owner.IsNoiseOfStart(eventId))
            {
                return;
            }

            if (logLevel < LogLevel.Warning || exception is null || !IsEnabled(logLevel))
            {
                inner.Log(logLevel, eventId, state, exception, formatter);
                return;
            }

            var signature = Signature(exception);
            if (owner.Admit(new(category, eventId.Id, signature)) is not { } leftOut)
            {
                return;
            }

            var isNew = owner.tracedErrors.TryAdd(signature, true);
            var count = leftOut > 0 ? $" ({leftOut} more like this were left out)" : "";
            var message = formatter(state, exception) + count;
            inner.Log(logLevel, eventId, state, isNew ? exception : null, (_, _) => message);
        }
    }
}
