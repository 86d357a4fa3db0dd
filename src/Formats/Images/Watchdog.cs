using System.Runtime;

namespace Pnp.Formats;

/// <summary>Ends a decoder that does not end by itself, so that one file cannot hold a slot or a request for ever.</summary>
internal static class Watchdog
{
    private const int LeastSeconds = 30;
    private const int BytesPerSecond = 1_000_000;
    private const int PixelsPerSecond = 250_000;

    [ThreadStatic]
    private static bool isWatching;

    /// <summary>Many times what a sound file of this size takes on a busy machine.</summary>
    public static long SecondsFor(long bytes, long pixels) =>
        LeastSeconds + (bytes / BytesPerSecond) + (pixels / PixelsPerSecond);

    /// <summary>Runs on the caller's thread. A call within another has the outer one's time.</summary>
    public static T Run<T>(long seconds, Func<T> decode)
    {
        if (isWatching)
        {
            return decode();
        }

        // Not disposed, because a last tick may come after the decoder has ended. It holds no handle.
        var overdue = new CancellationTokenSource();
        var secondsLeft = seconds;
        void Tick(object? state)
        {
            // Ticks are counted, so the time for which the process is suspended is not held against the file.
            if (Interlocked.Decrement(ref secondsLeft) == 0)
            {
                overdue.Cancel();
            }
        }

        using var clock = new Timer(Tick, null, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
        isWatching = true;
        try
        {
            T result = default!;
            // An abort is unsafe for code that changes shared state. The decoders work on buffers of their own and
            // take no token, and a thread that was only abandoned would keep its core and its memory.
#pragma warning disable SYSLIB0046
            ControlledExecution.Run(() => result = decode(), overdue.Token);
#pragma warning restore SYSLIB0046
            return result;
        }
        catch (OperationCanceledException error) when (overdue.IsCancellationRequested)
        {
            throw new InputException(
                $"The image was still not decoded after {seconds} s, so it is probably damaged. Export it again.",
                error
            );
        }
        finally
        {
            isWatching = false;
        }
    }
}
