using System.Diagnostics;

namespace Pnp.Testing;

/// <summary>Waits for a condition. The limit only ends a test that would hang, and is no speed target.</summary>
internal static class Eventually
{
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(
        int.TryParse(Environment.GetEnvironmentVariable("PNP_TEST_PATIENCE"), out var seconds) ? seconds : 240
    );

    public static async Task True(string what, Func<Task<bool>> condition)
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(25))
        {
            Assert.True(clock.Elapsed < Limit, $"Gave up waiting until {what}.");
        }
    }

    public static Task True(string what, Func<bool> condition) => True(what, () => Task.FromResult(condition()));
}
