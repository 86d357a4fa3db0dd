using Azure;
using Microsoft.Extensions.Logging;
using Pnp.Silo;

namespace Pnp.Grains.Tests;

public sealed class FaultTests
{
    private readonly SetClock clock = new();

    [Fact]
    public void A_fault_is_known_through_its_wrappers()
    {
        static FaultKind KindOf(Exception error) =>
            Diagnosis.Of(new AggregateException(new OrleansException("Writing failed.", error))).Kind;

        Assert.Equal(FaultKind.DiskFull, KindOf(new IOException("No space.", SystemErrors.NoSpace)));
        Assert.Equal(FaultKind.StorageUnusable, KindOf(new UnauthorizedAccessException()));
        Assert.Equal(FaultKind.StorageUnusable, KindOf(new RequestFailedException(403, "Wrong key.")));
        Assert.Equal(FaultKind.BadData, KindOf(new DamagedBlobException(BlobRef.Input("0"))));
        Assert.Equal(FaultKind.Bug, KindOf(new FormatException()));
        Assert.Equal(FaultKind.Passing, KindOf(new RequestFailedException(503, "Busy.")));
        Assert.Equal(FaultKind.Passing, KindOf(new IOException("The connection was reset.")));
        Assert.Equal(FaultKind.Passing, KindOf(new TimeoutException()));
    }

    [Fact]
    public void A_passing_fault_blocks_a_sweep_only_once_it_has_outlasted_our_patience()
    {
        var faults = new SweepFaults(clock);
        var timeout = Diagnosis.Of(new TimeoutException());
        var limit = clock.Now + Retries.Patience;
        for (; clock.Now <= limit; clock.Now += SweepFaults.Rest)
        {
            faults.Add("sweep", timeout);
            Assert.Null(faults.Blocking("sweep"));
        }

        faults.Add("sweep", timeout);
        Assert.Equal(timeout, faults.Blocking("sweep"));
        clock.Now += SweepFaults.Memory;
        Assert.Null(faults.Blocking("sweep"));
    }

    [Fact]
    public void A_fault_that_recurs_has_one_stack_trace_and_a_line_a_minute()
    {
        List<(string Message, bool HasTrace)> lines = [];
        using var log = new TestLog((message, error) => lines.Add((message, error is not null)));
        using var loggers = new QuietLoggers(new LoggerFactory([log]), clock);
        var logger = loggers.CreateLogger("test");
        for (var attempt = 0; attempt < 100; attempt++)
        {
            logger.WillRetry("Work", new TimeoutException($"Call {attempt} timed out."));
        }

        clock.Now += QuietLoggers.Interval;
        logger.WillRetry("Work", new TimeoutException("Call 100 timed out."));
        logger.WillRetry("Work", new TimeoutException("Something else."));

        Assert.Equal([true, false, true], lines.Select(line => line.HasTrace));
        Assert.EndsWith("(99 more like this were left out)", lines[1].Message);
    }

    private sealed class SetClock : TimeProvider
    {
        public DateTimeOffset Now { get; set; } = DateTimeOffset.UnixEpoch;

        public override DateTimeOffset GetUtcNow() => Now;
    }
}
